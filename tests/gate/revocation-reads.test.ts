import { describe, expect, test } from 'vitest';
import { FAULTS } from '../support/proxy.js';
import { bearer, cookiesOf, startSite } from '../support/site.js';

async function loggedOut() {
  const site = await startSite();
  const [gone, kept] = [cookiesOf(await site.login()), cookiesOf(await site.login())];
  expect(await site.status('/page', gone)).toBe(200);
  return { site, gone, kept, logOut: () => site.post('/api/logout', {}, gone) };
}

test.each(Object.keys(FAULTS))('one %s does not admit a token that was logged out', async (fault) => {
  const { site, gone, logOut } = await loggedOut();
  await logOut();
  site.wait(600);
  let strikes = 1;
  site.faults.choose = () => (strikes-- > 0 ? FAULTS[fault] : undefined);
  expect(await site.status('/page', gone)).toBe(401);
});

test('after an outage, all the requests that arrive together wait for the new list', async () => {
  const { site, gone, logOut } = await loggedOut();
  site.wait(5);
  site.faults.down = true;
  expect(await site.status('/page', gone)).toBe(200);
  site.faults.down = false;
  await logOut();
  site.wait(600);
  const replies = await Promise.all(
    Array.from({ length: 6 }, () => site.gate(new Request(`${site.url}/page`, { headers: gone }))),
  );
  expect(replies.map(({ status }) => status)).toEqual(Array(6).fill(401));
});

test.each(['5', '0'])(
  'with the lag %s, warm gates and functions refuse a later format, and write nothing to it',
  async (lag) => {
    const site = await startSite({ env: { AUTH_REVOCATION_LAG: lag } });
    const session = cookiesOf(await site.login());
    const key = bearer((await (await site.post('/api/account/keys', { name: 'ci' }, session)).json()).key);
    const statuses = () =>
      Promise.all([site.status('/page', session), site.status('/page', key), site.status('/api/me', session)]);
    expect(await statuses()).toEqual([200, 200, 200]);
    await site.store.command('SET', `${site.prefix}:format`, '2');
    site.wait(5);
    expect([await statuses(), await statuses(), (await site.post('/api/logout', {}, session)).status]).toEqual([
      [503, 503, 503],
      [503, 503, 503],
      503,
    ]);
    expect(site.logs.at(-1).detail).toContain('format 2');
    await site.store.command('SET', `${site.prefix}:format`, '1');
    site.wait(5);
    expect(await statuses()).toEqual([200, 200, 200]);
  },
);

describe.each([
  ['60', '900', 800],
  ['60', '7200', 7000],
])('a deployment with AUTH_ACCESS_TTL=%s beside one with %s', (short, long, later) => {
  test.each([
    ['logout', (site, headers) => site.post('/api/logout', {}, headers)],
    ['disabling', (site) => site.changeAda({ disabled: true })],
  ])("keeps a %s in force at the other's gate", async (_, revoke) => {
    const site = await startSite({ env: { AUTH_ACCESS_TTL: long } });
    const headers = bearer((await site.tokens()).access_token);
    site.deploy({ AUTH_ACCESS_TTL: short });
    expect((await revoke(site, headers)).status).toBe(200);
    site.deploy();
    site.wait(later);
    expect(await site.status('/page', headers)).toBe(401);
  });
});
