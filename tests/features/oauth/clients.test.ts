import { expect, test } from 'vitest';
import { createGatehouse } from '../../../lib/server/index.js';
import { answerOf, CALLBACK, configWith, errorOf } from '../../support/oauth-provider.js';
import { bearer, seconds } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();
const SCRIPT = { type: 'confidential', grantTypes: ['client_credentials'], redirectUris: [] };
const basic = (id, secret) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });
const ownToken = (client, fields = {}, headers = {}) =>
  site.call('token', client, { grant_type: 'client_credentials', ...fields }, headers);
const openRegistration = (changes = {}) =>
  site.deploy({}, configWith({ ...changes, oauth: { dynamicRegistration: true, ...changes.oauth } }));
const register = (metadata = {}, headers = {}) =>
  site.post(
    '/api/oauth/register',
    { redirect_uris: [CALLBACK], token_endpoint_auth_method: 'none', ...metadata },
    headers,
  );

async function registered(metadata = {}) {
  const { client_id: clientId, client_secret: clientSecret } = await (await register(metadata)).json();
  return { clientId, clientSecret };
}

test('a listed resource that no request could name stops the site from starting', () => {
  expect(() => createGatehouse({ oauth: { resources: ['api.example'] } })).toThrow('oauth.resources');
});

test('bad settings are refused with their field', async () => {
  const badUris = [
    ...['http://app.example/', 'http://localhost.example/', 'https://app.example/#a', 'https://*.example/', '/done'],
    ...['https://me@app.example/', 'javascript:alert(1)', 'file:///done', 'https:///done'],
  ];
  for (const settings of [
    ...badUris.map((uri) => ({ redirectUris: [uri] })),
    { redirectUris: Array.from({ length: 11 }, (_, at) => `${CALLBACK}/${at}`) },
    { redirectUris: [] },
    { postLogoutRedirectUris: ['http://app.example/'] },
    { grantTypes: ['implicit'] },
    { grantTypes: ['client_credentials'] },
    { scopes: ['a"b'] },
    { role: 'owner' },
    { name: ' ' },
  ]) {
    const reply = await site.admin('POST', '/clients', {
      name: 'A',
      type: 'public',
      redirectUris: [CALLBACK],
      ...settings,
    });
    expect(Object.keys((await reply.json()).fields), JSON.stringify(settings)).toEqual(Object.keys(settings));
  }
  expect(await errorOf(await site.post('/api/admin/clients', {}, site.cookies))).toBe('403 forbidden');
});

test('a secret is shown once, works by Basic and POST, and stops when replaced', async () => {
  const client = await site.addClient(SCRIPT);
  const { clientId, clientSecret } = client;
  expect([Buffer.from(clientId, 'hex').length, Buffer.from(clientSecret, 'base64url').length]).toEqual([16, 32]);
  expect(await (await site.admin('GET', '/clients')).text()).not.toMatch(/secret|argon2/i);
  const { access_token } = await (await ownToken(client)).json();
  expect((await ownToken({}, {}, basic(clientId, clientSecret))).status).toBe(200);
  expect(await errorOf(await ownToken(client, {}, basic(clientId, clientSecret)))).toBe('400 invalid_request');
  expect(await errorOf(await ownToken({ clientId }))).toBe('401 invalid_client');
  for (const secret of ['wrong', '', '%']) {
    const reply = await ownToken({}, {}, basic(clientId, secret));
    expect([await errorOf(reply), reply.headers.get('www-authenticate')]).toEqual([
      '401 invalid_client',
      'Basic realm="oauth"',
    ]);
  }

  const replaced = await (await site.admin('POST', `/clients/${clientId}/secret`)).json();
  expect(await errorOf(await ownToken(client))).toBe('401 invalid_client');
  expect((await ownToken(replaced)).status).toBe(200);
  expect(await site.reach(access_token)).toEqual([200, 200]);
  expect((await site.admin('POST', `/clients/${(await site.addClient()).clientId}/secret`)).status).toBe(400);
});

test('wrong secrets are limited, and lock out no other address', async () => {
  site.deploy({}, configWith({ rateLimits: { account: { attempts: 1, seconds } } }));
  const client = await site.addClient(SCRIPT);
  const guess = async () => errorOf(await ownToken(client, { client_secret: 'wrong' }, { 'x-real-ip': '192.0.2.1' }));
  expect([await guess(), await guess()]).toEqual(['401 invalid_client', '429 temporarily_unavailable']);
  expect((await ownToken(client)).status).toBe(200);
});

test("client credentials give the client's role and scopes, no user, and end with the client", async () => {
  const client = await site.addClient(SCRIPT);
  const { access_token, ...rest } = await (await ownToken(client)).json();
  expect(rest).toEqual({ token_type: 'Bearer', expires_in: 3600, scope: 'notes:read notes:write' });
  expect(await site.reach(access_token)).toEqual([200, 200]);
  expect(await site.reach(access_token, '/api/drafts', { scope: 'notes:write', role: 'editor' })).toEqual([403, 403]);
  expect(await site.status('/api/oauth/userinfo', bearer(access_token))).toBe(403);
  for (const scope of ['openid', 'admin'])
    expect(await errorOf(await ownToken(client, { scope }))).toBe('400 invalid_scope');
  await site.admin('DELETE', `/clients/${client.clientId}`);
  expect(await site.reach(access_token)).toEqual([401, 401]);
});

test('the console creates a client, replaces its secret and deletes it', async () => {
  await site.addUser({ username: 'root', role: 'admin' });
  const cookies = await site.signIn({ username: 'root' });
  const act = async (action, fields) =>
    (await site.submit(`/auth/admin/clients?action=${action}`, fields, cookies)).text();
  const shown = (page, name) => new RegExp(`id="client-${name}" value="([^"]+)"`).exec(page)[1];
  const fields = { name: 'Nightly job', type: 'confidential', grantTypes: 'client_credentials', scopes: 'notes:read' };
  expect(await act('create', { ...fields, redirectUris: 'http://app.example/' })).toContain('must be an HTTPS URL');
  const page = await act('create', { ...fields, redirectUris: `${CALLBACK}\r\n${CALLBACK}/2\r\n` });
  const clientId = shown(page, 'id');
  expect((await ownToken({ clientId, clientSecret: shown(page, 'secret') })).status).toBe(200);
  const client = { clientId, clientSecret: shown(await act('rotate', { id: clientId, confirmed: 'true' }), 'secret') };
  expect((await ownToken(client)).status).toBe(200);
  await act('delete', { id: clientId, confirmed: 'true' });
  expect(await errorOf(await ownToken(client))).toBe('401 invalid_client');
  expect(await site.events('user=root&action=client_deleted')).toMatchObject([{ targetName: 'Nightly job' }]);
});

test('dynamic registration is off by default', async () => {
  expect((await register()).status).toBe(404);
  expect(await (await site.get('/.well-known/oauth-authorization-server')).json()).not.toHaveProperty(
    'registration_endpoint',
  );
});

test('dynamic registration refuses bad metadata, and is limited in rate', async () => {
  openRegistration({ rateLimits: { signUp: { attempts: 1, seconds } } });
  for (const [error, metadata] of [
    ['invalid_redirect_uri', { redirect_uris: ['http://app.example/'] }],
    ['invalid_redirect_uri', { redirect_uris: [] }],
    ['invalid_client_metadata', { grant_types: ['client_credentials'] }],
    ['invalid_client_metadata', { response_types: ['token'] }],
    ['invalid_client_metadata', { token_endpoint_auth_method: 'private_key_jwt' }],
  ]) {
    expect(await errorOf(await register(metadata, { 'x-real-ip': '192.0.2.2' }))).toBe(`400 ${error}`);
  }
  const from = { 'x-real-ip': '192.0.2.3' };
  expect([(await register({}, from)).status, (await register({}, from)).status]).toEqual([201, 429]);
});

test('a client that registered itself is marked, and is no open redirect', async () => {
  openRegistration();
  const client = await registered();
  const status = async (changes, cookies) => (await site.authorize(client, changes, cookies)).status;
  expect(await (await site.authorize(client)).text()).toContain('registered itself');
  expect([await status({ scope: 'admin' }), await status({ prompt: 'none' })]).toEqual([400, 400]);
  await site.code(client);
  expect(answerOf(await site.authorize(client, { scope: 'admin' })).error).toBe('invalid_scope');
  expect([await status({ scope: 'admin' }, {}), await status({ prompt: 'none' }, {})]).toEqual([400, 400]);
  const logout = await site.get(`/api/oauth/logout?client_id=${client.clientId}&post_logout_redirect_uri=${CALLBACK}`);
  expect([logout.status, await logout.text()]).toEqual([200, expect.stringContaining('Go on to app.example')]);

  openRegistration({ oauth: { scopes: { 'added:later': 'Do something new' } } });
  expect(await site.grant(client, { scope: 'added:later' })).toHaveProperty('scope', 'added:later');
});

test('a client that registered itself introspects only its own tokens, and learns no name without profile', async () => {
  openRegistration();
  const client = await registered({ token_endpoint_auth_method: 'client_secret_post' });
  const own = await site.introspect(client, (await site.grant(client)).access_token);
  expect([own.active, own.username]).toEqual([true, undefined]);
  const { access_token } = await site.grant(await site.addClient());
  expect(await site.introspect(client, access_token)).toEqual({ active: false });
});

test('a misspelt setting makes no client', async () => {
  const settings = { name: 'Job', type: 'confidential', redirectUris: ['https://app.example/callback'] };
  const reply = await site.admin('POST', '/clients', { ...settings, grant_types: ['client_credentials'] });
  expect([reply.status, await reply.text()]).toEqual([400, expect.stringContaining('grant_types')]);
});

test('an app that keeps trying its replaced secret does not lock out the new one', async () => {
  site.deploy({}, configWith({ rateLimits: { account: { attempts: 1, seconds } } }));
  const old = await site.addClient(SCRIPT);
  const rotated = await (await site.admin('POST', `/clients/${old.clientId}/secret`)).json();
  const statuses = [];
  for (const client of [old, old, rotated])
    statuses.push((await ownToken(client, {}, { 'x-real-ip': '192.0.2.9' })).status);
  expect(statuses).toEqual([401, 429, 200]);
});
