import { expect, test } from 'vitest';
import { bearer, cookiesOf, startSite } from '../../support/site.js';

async function start(options = {}) {
  const site = await startSite(options);
  const session = cookiesOf(await site.login());
  const create = (fields = {}) => site.post('/api/account/keys', { name: 'ci', ...fields }, session);
  const list = async () => (await (await site.get('/api/account/keys', session)).json()).items;
  const both = async (path, key) => [
    await site.status(path, { 'x-api-key': key }),
    await site.status(path, bearer(key)),
  ];
  return { site, session, create, list, both, key: async (fields = {}) => (await create(fields)).json() };
}

test('a key is a viewer by default, works in either header, is shown once, and stops when revoked', async () => {
  const { site, session, key, list, both } = await start();
  const { id, key: secret } = await key();
  expect(secret).toMatch(/^gh_key_[\da-f]{72}$/);
  expect([await both('/page', secret), await both('/api/me', secret), await both('/edit/a', secret)]).toEqual([
    [200, 200],
    [200, 200],
    [403, 403],
  ]);
  expect(await list()).toMatchObject([
    { id, name: 'ci', role: 'viewer', lastUsedAt: new Date(site.clock.now).toISOString() },
  ]);
  expect((await site.delete(`/api/account/keys/${secret}`, bearer(secret))).status).toBe(403);
  expect(JSON.stringify([await list(), site.faults.commands, site.logs])).not.toContain(secret.slice(7, 71));

  await site.delete(`/api/account/keys/${id}`, session);
  expect(await both('/api/me', secret)).toEqual([401, 401]);
  site.wait(5);
  expect(await both('/page', secret)).toEqual([401, 401]);
});

test("a key never has more than its owner's present role, and dies with a disabled owner", async () => {
  const { site, create, key, both } = await start();
  expect((await create({ role: 'admin' })).status).toBe(403);
  const secret = (await key({ role: 'editor' })).key;
  const role = async () => (await (await site.get('/api/me', bearer(secret))).json()).role;
  expect(await both('/edit/a', secret)).toEqual([200, 200]);
  await site.changeAda({ role: 'viewer' });
  site.wait(5);
  expect([await role(), await both('/edit/a', secret)]).toEqual(['viewer', [403, 403]]);
  await site.changeAda({ disabled: true });
  site.wait(5);
  expect([await both('/api/me', secret), await both('/page', secret)]).toEqual([
    [401, 401],
    [401, 401],
  ]);
  await site.changeAda({ role: 'admin', disabled: false });
  expect(await role()).toBe('editor');
});

test('an expiry is taken as people write it, and holds even while the gate remembers the key', async () => {
  const { site, create, key, both } = await start();
  for (const [expiresAt, stored] of [
    [' 2099-01-31 ', '2099-01-31T23:59:59.999Z'],
    ['2099-01-31T12:00', '2099-01-31T12:00:00.000Z'],
    ['2099-01-31T12:00:00+02:00', '2099-01-31T10:00:00.000Z'],
    [4102444800, '2100-01-01T00:00:00.000Z'],
  ]) {
    expect((await key({ expiresAt })).expiresAt).toBe(stored);
  }
  for (const expiresAt of ['2001-01-01', '01/02/2099', '2099-02-30'])
    expect((await create({ expiresAt })).status).toBe(400);
  expect((await create({ expires_at: '2099-01-01' })).status).toBe(400);
  const secret = (await key({ expiresAt: site.clock.now + 2000 })).key;
  expect(await both('/page', secret)).toEqual([200, 200]);
  site.wait(2);
  expect([await both('/page', secret), await both('/api/me', secret)]).toEqual([
    [401, 401],
    [401, 401],
  ]);
});

test('use is noted at most every ten minutes; a mistyped key costs no read; an outage refuses', async () => {
  const { site, key, list, both } = await start();
  const secret = (await key()).key;
  await both('/page', secret);
  const [{ lastUsedAt }] = await list();
  site.faults.commands.length = 0;
  await both('/page', secret);
  const mistyped = secret.replace(/_(.)([^_]*)$/, (_, first, rest) => `_${first === '0' ? '1' : '0'}${rest}`);
  expect([await both('/page', mistyped), await both('/api/me', mistyped), site.faults.commands]).toEqual([
    [401, 401],
    [401, 401],
    [],
  ]);
  site.wait(599);
  await both('/api/me', secret);
  expect((await list())[0].lastUsedAt).toBe(lastUsedAt);
  site.wait(1);
  await both('/api/me', secret);
  expect((await list())[0].lastUsedAt).toBe(new Date(site.clock.now).toISOString());

  site.faults.down = true;
  expect(await both('/page', secret)).toEqual([503, 503]);
  site.faults.down = false;
  expect(await both('/page', secret)).toEqual([200, 200]);
});

test('an account holds 50 keys, which an administrator pages through and revokes', async () => {
  const { site, create } = await start();
  for (let made = 0; made < 48; made++) await create();
  expect((await Promise.all([create(), create(), create()])).map(({ status }) => status).sort()).toEqual([
    201, 201, 409,
  ]);
  const first = await (await site.admin('GET', '/keys?limit=30')).json();
  const rest = await (await site.admin('GET', `/keys?cursor=${first.nextCursor}`)).json();
  expect([new Set([...first.items, ...rest.items].map(({ id }) => id)).size, rest.nextCursor]).toEqual([50, null]);
  expect((await site.admin('DELETE', `/keys/${first.items[0].id}`)).status).toBe(200);
  expect((await create()).status).toBe(201);
});
