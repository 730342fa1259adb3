import { Hono } from 'hono';
import { expect, test } from 'vitest';
import { createHonoMiddleware } from '../../../lib/adapters/hono/index.js';
import { createGatehouse } from '../../../lib/server/index.js';
import { enrolApp } from '../../support/authenticators.js';
import { bearer, cookiesOf, startSite } from '../../support/site.js';
import { outcome, signedIn } from '../../support/visitor.js';

const makeKey = async (visitor) => (await (await visitor.post('/api/account/keys', { name: 'ci' })).json()).key;

test('a user sets and removes their name, which sessions and keys show at once', async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  const key = bearer(await makeKey(ada));
  const setName = (name) => outcome(ada.send('PATCH', '/api/account/profile', { name }));
  const shown = async () => [(await ada.json('/api/me')).name, (await (await site.get('/api/me', key)).json()).name];
  for (const name of [' Ada Lovelace ', 'Ada Lovelace']) expect(await setName(name)).toBe(200);
  for (const bad of ['a'.repeat(101), 'a\u202eb', 7, undefined]) expect(await setName(bad)).toBe('400 invalid_request');
  expect(await shown()).toEqual(['Ada Lovelace', 'Ada Lovelace']);
  expect(await (await site.login()).text()).toContain('"name":"Ada Lovelace"');
  expect([await setName(null), await shown()]).toEqual([200, [undefined, undefined]]);
  expect(await site.events('action=name_changed')).toHaveLength(2);
});

test("an export has the user's data, no secret and nothing about others, and is limited", async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  const [key, { secret, recoveryCodes }] = [await makeKey(ada), await enrolApp(site, ada)];
  // Her id as a user name must not divert the search of the log.
  const root = await (await site.addUser({ username: site.ada.id, role: 'admin' })).json();
  const other = { 'x-real-ip': '203.0.113.9', 'user-agent': 'OtherBrowser' };
  const asRoot = { ...cookiesOf(await site.login({ username: site.ada.id }, other)), ...other };
  await site.patch(`/api/admin/users/${site.ada.id}`, { metadata: { plan: 'pro' } }, asRoot);
  await site.login({ password: 'wrong' }, other);

  const reply = await ada.send('GET', '/api/account/export');
  expect(reply.headers.get('content-disposition')).toMatch(/^attachment/);
  const text = await reply.text();
  expect(JSON.parse(text)).toMatchObject({
    user: { id: site.ada.id, metadata: { plan: 'pro' } },
    ...{ hasPassword: true, factors: { totp: true }, keys: [{ name: 'ci' }], sessions: [{ current: true }], apps: [] },
    events: expect.arrayContaining([
      expect.objectContaining({ action: 'metadata_changed', by: 'other' }),
      expect.objectContaining({ action: 'login', by: 'you', userAgent: 'node' }),
    ]),
  });
  for (const hidden of [key, secret, recoveryCodes[0], '$argon2', 'hash', root.id, ...Object.values(other)])
    expect(text).not.toContain(hidden);

  // More than two windows allow, since one may end meanwhile.
  const more = await Promise.all(Array.from({ length: 20 }, () => ada.status('/api/account/export')));
  expect(more).toContain(429);
});

test('deletion ends every credential, clears the cookies, frees the names and is one event', async () => {
  const site = await startSite();
  const [ada, elsewhere] = [await signedIn(site), await site.tokens()];
  const key = await makeKey(ada);
  expect(await outcome(ada.send('DELETE', '/api/account'))).toBe(200);
  expect([...ada.cookies.keys()].filter((name) => !name.includes('device'))).toEqual([]);
  site.wait(60);
  for (const token of [key, elsewhere.access_token]) expect(await site.status('/edit/a', bearer(token))).toBe(401);
  expect((await site.refresh(elsewhere.refresh_token)).status).toBe(401);
  expect(await site.events('action=user_deleted')).toMatchObject([{ actor: site.ada.id, target: site.ada.id }]);
  expect(await outcome(site.addUser({ username: 'ada', email: 'ada@example.com' }))).toBe(201);
});

test('deletion needs the setting, a recent sign-in and the second factor', async () => {
  const site = await startSite();
  const [ada, withoutFactor] = [await signedIn(site), await signedIn(site)];
  const remove = (visitor) => outcome(visitor.send('DELETE', '/api/account'));
  site.deploy({}, { accountDeletion: false });
  expect(await remove(ada)).toBe('403 forbidden');
  site.deploy();
  await enrolApp(site, ada);
  expect(await remove(withoutFactor)).toBe('401 mfa_required');
  site.wait(600);
  expect(await remove(ada)).toBe('403 sign_in_again');
  expect(() => createGatehouse({ accountDeletion: 'false' as never })).toThrow('accountDeletion must be');
});

test("a site's own function at /api/account stays behind the rules", async () => {
  const site = await startSite();
  for (const method of ['GET', 'DELETE'])
    expect((await site.gate(new Request(`${site.url}/api/account`, { method }))).status).toBe(401);
  expect(await (await site.get('/api/account', cookiesOf(await site.login()))).text()).toBe('page');
});

test("a site's own function at /api/account/export stays behind the rules, and the page's download needs none", async () => {
  const site = await startSite({ config: { rules: [{ path: '/api/*', access: { role: 'admin' } }] } });
  const ada = await signedIn(site);
  const atGate = async (headers) =>
    (await site.gate(new Request(`${site.url}/api/account/export`, { headers }))).status;
  expect([await atGate({}), await atGate(ada.headers())]).toEqual([401, 403]);
  expect(await (await ada.open('/auth/account')).text()).toContain('href="/auth/account?download=1"');
  expect((await ada.json('/auth/account?download=1')).user.id).toBe(site.ada.id);
});

test("a framework's own DELETE /api/account deletes no user, unless the config gives it to Gatehouse", async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  async function remove(config) {
    const app = new Hono().use(createHonoMiddleware(config, { env: site.variables, log: () => undefined }));
    app.delete('/api/account', (c) => c.text('mine'));
    const reply = await app.request(`${site.url}/api/account`, { method: 'DELETE', headers: ada.headers() });
    return [await reply.text(), (await site.auth().users.get(site.ada.id)) !== null];
  }
  for (const config of [undefined, { accountDeletion: false }]) expect(await remove(config)).toEqual(['mine', true]);
  expect(await remove({ accountDeletion: true })).toEqual(['{"ok":true}', false]);
});

test("the account page's forms set a name, empty it and delete the account", async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  await ada.submit('/auth/account?action=name', { name: '<b>Ada</b>' });
  expect(await (await ada.open('/auth/account')).text()).not.toContain('<b>Ada');
  expect((await ada.json('/api/me')).name).toBe('<b>Ada</b>');
  await ada.submit('/auth/account?action=name', { name: '' });
  expect(await ada.json('/api/me')).not.toHaveProperty('name');
  const reply = await ada.submit('/auth/account?action=delete', { confirmed: 'true' });
  expect(await (await ada.open(reply.headers.get('location'))).text()).toContain('Your account is deleted.');
  expect(await site.auth().users.get(site.ada.id)).toBeNull();
});
