import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { answerOf, CALLBACK, configWith, DEVICE_GRANT, errorOf, formOf } from '../../support/oauth-provider.js';
import { bearer } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();

async function putAdaIn(groups) {
  await site.changeAda({ groups });
  Object.assign(site.cookies, await site.signIn());
}

async function selfRegistered(more = {}) {
  site.deploy({}, configWith({ oauth: { dynamicRegistration: true } }));
  const made = await (await site.post('/api/oauth/register', { redirect_uris: [CALLBACK], ...more })).json();
  return { clientId: made.client_id, clientSecret: made.client_secret };
}

test('a client learns the groups by asking for them, and its user is told', async () => {
  await putAdaIn('acme hr');
  const [server, client] = [await site.addClient({ type: 'confidential' }), await selfRegistered()];
  async function learnt(scope) {
    const { id_token, access_token } = await site.grant(client, { scope });
    const info = await (await site.get('/api/oauth/userinfo', bearer(access_token))).json();
    const asked = await Promise.all([client, server].map((who) => site.introspect(who, access_token)));
    return [decodeJwt(id_token), info, ...asked].map(({ groups }) => groups?.join());
  }
  expect(await learnt('openid profile')).toEqual([undefined, undefined, undefined, 'acme,hr']);
  expect(await (await site.authorize(server, { scope: 'groups' })).text()).toContain('See which groups you are in');
  expect(await learnt('openid groups')).toEqual(Array(4).fill('acme,hr'));
  expect((await site.grant(client, { scope: '' })).scope).not.toContain('groups');
  const discovery = await (await site.get('/.well-known/openid-configuration')).json();
  for (const list of [discovery.scopes_supported, discovery.claims_supported]) expect(list).toContain('groups');
});

test('the profile scope gives the display name, and no scope gives metadata', async () => {
  await site.changeAda({ name: 'Ada Lovelace', metadata: { plan: 'platinum' } });
  const client = await site.addClient();
  const claimsFor = async (scope) => decodeJwt((await site.grant(client, { scope })).id_token);
  const claims = await claimsFor('openid profile email');
  expect(claims).toMatchObject({ name: 'Ada Lovelace', preferred_username: 'Ada' });
  expect(JSON.stringify(claims)).not.toContain('platinum');
  expect(await claimsFor('openid')).not.toHaveProperty('name');
});

test("a site's own scope named groups is not opened to every client, and gives no claim", async () => {
  site.deploy({}, configWith({ rules: [{ path: '/api/groups', access: { scope: 'groups' } }] }));
  expect(answerOf(await site.authorize(await site.addClient(), { scope: 'groups' })).error).toBe('invalid_scope');
  const { id_token } = await site.grant(await site.addClient({ scopes: 'openid groups' }), { scope: 'openid groups' });
  expect(decodeJwt(id_token)).not.toHaveProperty('groups');
});

test('a client that is limited to groups serves a member, and refuses each step once they have left', async () => {
  await putAdaIn('hr');
  const client = await site.addClient({ groups: 'Finance, hr' });
  const startDevice = async () => (await site.call('device', client)).json();
  const tokens = await site.grant(client);
  expect(await site.reach(tokens.access_token)).toEqual([200, 200]);
  const code = await site.code(client);
  const consent = await formOf(await site.authorize(client, { prompt: 'consent' }));
  const [approved, waiting] = [await startDevice(), await startDevice()];
  await site.decideDevice(approved.user_code, 'allow');
  const poll = ({ device_code }) => site.call('token', client, { grant_type: DEVICE_GRANT, device_code });
  const device = await formOf(await site.visit(`/auth/device?user_code=${waiting.user_code}`));

  await site.changeAda({ groups: 'other' });
  expect(answerOf(await site.authorize(client)).error).toBe('access_denied');
  const decide = (path, form) => site.submit(path, { ...form, decision: 'allow' }, site.cookies);
  expect(answerOf(await decide('/api/oauth/consent', consent)).error).toBe('access_denied');
  expect(await (await decide('/auth/device?action=decide', device)).text()).toContain('none of the groups');
  expect(await errorOf(await poll(waiting))).toBe('400 authorization_pending');
  for (const reply of [poll(approved), site.exchange(client, code), site.renew(client, tokens.refresh_token)])
    expect(await errorOf(await reply)).toBe('400 invalid_grant');
  expect(await site.reach(tokens.access_token)).toEqual([401, 401]);
  expect((await site.get('/api/oauth/userinfo', bearer(tokens.access_token))).status).toBe(401);
  const server = await site.addClient({ type: 'confidential' });
  expect(await site.introspect(server, tokens.access_token)).toEqual({ active: false });

  site.wait(120);
  await putAdaIn('finance');
  expect((await site.renew(client, tokens.refresh_token)).status).toBe(200);
});

test('a token that is revoked while its user is out of the groups stays dead when they return', async () => {
  await putAdaIn('hr');
  const client = await site.addClient({ type: 'confidential', groups: 'hr' });
  const { refresh_token: token } = await site.grant(client);
  await site.changeAda({ groups: '' });
  expect(await site.introspect(client, token)).toEqual({ active: false });
  await site.call('revoke', client, { token });
  await site.changeAda({ groups: 'hr' });
  expect(await errorOf(await site.renew(client, token))).toBe('400 invalid_grant');
});

test('an access token holds only the groups that the rules for its scopes could need', async () => {
  const rules = [
    { path: '/pay/*', access: { scope: 'pay', group: ['finance', 'hr'] } },
    { path: '/clients/:name/*', access: { scope: 'files', group: ':name' } },
    { path: '/board/*', access: { group: 'board' } },
  ];
  site.deploy({}, configWith({ rules }));
  await putAdaIn('acme board hr');
  const client = await site.addClient({ scopes: 'openid pay files' });
  const held = ({ access_token }) => decodeJwt(access_token).groups?.join();
  const all = await site.grant(client, { scope: 'openid pay files' });
  expect(held(all)).toBe('acme,board,hr');
  expect(held(await site.grant(client, { scope: 'openid' }))).toBeUndefined();
  expect(held(await site.grant(client, { scope: 'groups' }))).toBe('acme,board,hr');
  const renewal = { grant_type: 'refresh_token', refresh_token: all.refresh_token, scope: 'pay' };
  const narrow = await (await site.call('token', client, renewal)).json();
  expect(held(narrow)).toBe('hr');
  expect((await site.get('/api/me', bearer(narrow.access_token))).status).toBe(403);
});

test('only an administrator sets the limit, and with good names', async () => {
  const { clientId } = await selfRegistered({ groups: ['hr'] });
  const { items } = await (await site.admin('GET', '/clients')).json();
  expect(items.find((client) => client.clientId === clientId).groups).toEqual([]);
  await expect(site.addClient({ groups: 'a/b' })).rejects.toThrow('groups: must be names');
});

test('a limited client is stored with no grant type that the first release would sign a user in by', async () => {
  const grantTypes = ['authorization_code', 'refresh_token', DEVICE_GRANT, 'client_credentials'];
  const client = await site.addClient({ type: 'confidential', groups: 'hr', grantTypes });
  const stored = JSON.parse(await site.store.command('HGET', `${site.prefix}:clients`, client.clientId));
  expect(stored.grantTypes.filter((name) => grantTypes.includes(name))).toEqual(['client_credentials']);
  expect(client.grantTypes).toEqual(grantTypes);
});
