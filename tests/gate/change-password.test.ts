import { expect, test } from 'vitest';
import { startSite } from '../support/site.js';
import { newVisitor, signedIn } from '../support/visitor.js';

const PATH = '/.well-known/change-password';

test("the well-known URL leads to the password form with no rewrite, unless a rule claims it for the site's own", async () => {
  const site = await startSite();
  const [stranger, ada] = [newVisitor(site), await signedIn(site)];
  for (const rules of [[], [{ path: '/.well-known/*', access: 'public' }]]) {
    site.deploy({}, { rules });
    for (const reply of [await site.get(PATH), await site.send('HEAD', PATH), await ada.open(PATH)])
      expect([reply.status, reply.headers.get('location')]).toEqual([303, '/auth/account#password']);
  }
  expect(await (await ada.open('/auth/account')).text()).toMatch(/id="password"><form/);
  expect((await stranger.open('/auth/account')).headers.get('location')).toMatch(/^\/auth\/login/);

  site.deploy({}, { rules: [{ path: PATH, access: 'public' }] });
  expect(await (await site.get(PATH)).text()).toBe('page');
  site.deploy({}, { rules: [] });
  for (const path of [`${PATH}/x`, `${PATH}.txt`]) expect(await site.status(path)).toBe(401);
});
