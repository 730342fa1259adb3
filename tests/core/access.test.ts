import { expect, test } from 'vitest';
import { bearer, cookiesOf, startSite } from '../support/site.js';
import { outcome } from '../support/visitor.js';

const ROLES = ['viewer', 'payroll', 'editor', 'admin'];

async function withKey(role, config = {}) {
  const site = await startSite({ config: { roles: ROLES, rules: [], ...config } });
  const session = cookiesOf(await site.login());
  const key = bearer((await (await site.post('/api/account/keys', { name: 'ci', role }, session)).json()).key);
  /** What the gate and a guard answer under one rule. */
  async function under(access, headers, settings = {}) {
    site.deploy({}, { rules: [{ path: '/x', access }], ...settings });
    const guarded = site.auth().requireAccess(access, () => new Response());
    return [await site.status('/x', headers), (await guarded(new Request(`${site.url}/x`, { headers }))).status];
  }
  return { site, session, key, under };
}

test('a key of a side role opens only what its owner may', async () => {
  const { site, session, key, under } = await withKey('payroll');
  const exactly = { role: ['payroll', 'admin'] };
  expect([await under(exactly, session), await under(exactly, key)]).toEqual([
    [403, 403],
    [403, 403],
  ]);
  expect([await under({ role: 'payroll' }, key), await under({ role: 'editor' }, key)]).toEqual([
    [200, 200],
    [403, 403],
  ]);
  const asked = site
    .auth()
    .requireAuth((_, user) => Response.json([exactly.role, 'payroll'].map((role) => site.auth().hasRole(user, role))));
  expect(await (await asked(new Request(site.url, { headers: key }))).json()).toEqual([false, true]);
  await site.changeAda({ role: 'admin' });
  expect(await under(exactly, key)).toEqual([200, 200]);
});

test('an older key of a lower role meets the requireMfa that now covers its owner', async () => {
  const { key, under } = await withKey('viewer');
  expect(await under({ role: 'viewer' }, key, { requireMfa: 'admin' })).toEqual([200, 200]);
  expect(await under({ role: 'viewer' }, key, { requireMfa: 'editor' })).toEqual([401, 401]);
});

test('a role that the config no longer lists opens nothing, and signs nobody out', async () => {
  const { site, session, key } = await withKey('viewer');
  site.deploy({}, { roles: ['viewer', 'writer', 'admin'], requireMfa: 'viewer' });
  for (const headers of [session, key]) {
    for (const path of ['/page', '/api/me']) expect(await outcome(site.get(path, headers))).toBe('403 forbidden');
  }
  expect(await outcome(site.post('/api/account/totp', {}, session))).toBe('403 forbidden');
  const refused = await site.login();
  expect([refused.status, refused.headers.getSetCookie(), (await refused.json()).message]).toEqual([
    403,
    [],
    expect.stringContaining('a role that this site no longer has'),
  ]);
  site.deploy();
  expect([await site.status('/page', session), await site.status('/api/me', session)]).toEqual([200, 200]);
});
