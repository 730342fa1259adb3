import { expect, test } from 'vitest';
import { bearer, startSite } from '../../support/site.js';
import { signedIn } from '../../support/visitor.js';

test('lowering AUTH_SESSION_TTL shortens the sessions that there are', async () => {
  const site = await startSite();
  const old = await site.tokens();
  site.wait(500);
  const [young, renewed] = [await site.tokens(), await (await site.refresh(old.refresh_token)).json()];
  site.deploy({ AUTH_SESSION_TTL: '400' });
  const reach = ({ access_token }) =>
    Promise.all(['/page', '/api/me'].map((path) => site.status(path, bearer(access_token))));
  expect([await reach(renewed), await reach(young)]).toEqual([
    [401, 401],
    [200, 200],
  ]);
  expect((await site.refresh(renewed.refresh_token)).status).toBe(401);
  expect((await (await site.admin('GET', `/users/${site.ada.id}`)).json()).sessions).toHaveLength(1);
  site.wait(300);
  expect((await (await site.refresh(young.refresh_token)).json()).expires_in).toBe(100);
});

test.each([600, 900])(
  'with AUTH_IDLE_TTL=%i, a busy visitor stays signed in and an idle one does not',
  async (idle) => {
    const site = await startSite({ env: { AUTH_IDLE_TTL: String(idle), AUTH_ACCESS_TTL: '900' } });
    const ada = await signedIn(site);
    async function visit() {
      let reply = await ada.open('/page');
      while (reply.status === 307) reply = await ada.open(reply.headers.get('location'));
      return reply.status;
    }
    for (let minute = 0; minute < 40; minute += 2) {
      site.wait(120);
      expect(await visit(), `minute ${minute}`).toBe(200);
    }
    site.wait(idle);
    expect(await visit()).toBe(303);
  },
);
