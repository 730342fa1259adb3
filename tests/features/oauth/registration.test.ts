import { expect, test } from 'vitest';
import { answerOf, CALLBACK, DEVICE_GRANT, errorOf } from '../../support/oauth-provider.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider({ config: { oauth: { dynamicRegistration: true } } });
const CURSOR = 'cursor://anysphere.cursor-mcp/oauth/callback';
const register = (metadata) => site.post('/api/oauth/register', { token_endpoint_auth_method: 'none', ...metadata });
const registered = async (uri) => ({ clientId: (await (await register({ redirect_uris: [uri] })).json()).client_id });

test('what is unusable is dropped, and the reply says what was registered', async () => {
  const reply = await register({
    client_name: 'x'.repeat(101),
    redirect_uris: ['http://app.example/', ` ${CURSOR}\n`, null, CALLBACK, CALLBACK, 'javascript://a/%0aalert(1)'],
    post_logout_redirect_uris: ['data:/a', 'com.example.app:/out'],
    grant_types: ['implicit', 'authorization_code', 'client_credentials', 'refresh_token', 'password', 7],
    response_types: ['token', 'code', 'code id_token'],
    logo_uri: null,
  });
  const body = await reply.json();
  const grantTypes = ['authorization_code', 'refresh_token'];
  expect([reply.status, body]).toMatchObject([
    201,
    {
      ...{ client_name: 'Unnamed app', redirect_uris: [CURSOR, CALLBACK], response_types: ['code'] },
      ...{ post_logout_redirect_uris: ['com.example.app:/out'], grant_types: grantTypes },
    },
  ]);
  const { items } = await (await site.admin('GET', '/clients')).json();
  expect(items.find(({ clientId }) => clientId === body.client_id)).toMatchObject({ grantTypes });
  expect((await site.authorize({ clientId: body.client_id }, { redirect_uri: 'http://app.example/' })).status).toBe(
    400,
  );
});

test('a device flow is enough, nulls count as left out, and ten URIs are kept', async () => {
  const device = await register({ redirect_uris: ['oob'], grant_types: ['authorization_code', DEVICE_GRANT] });
  expect(await device.json()).toMatchObject({ redirect_uris: [], grant_types: [DEVICE_GRANT], response_types: [] });
  const uris = Array.from({ length: 12 }, (_, at) => `${CALLBACK}/${at}`);
  const many = await register({ redirect_uris: uris, grant_types: null, response_types: null, client_name: null });
  expect((await many.json()).redirect_uris).toEqual(uris.slice(0, 10));
  const useless = await register({ redirect_uris: uris, grant_types: ['implicit', 'refresh_token'] });
  expect(await errorOf(useless)).toBe('400 invalid_client_metadata');
});

test('a scheme that is no app’s own is refused, however it is spelt, and from an administrator too', async () => {
  const schemes = 'javascript data file vbscript blob about view-source intent ws wss ftp ms-msdt web+app git+https c';
  const uris = [
    ...schemes.split(' ').flatMap((scheme) => [`${scheme}://app.example/a`, ` \t${scheme.toUpperCase()}:/a`]),
    ...['java\nscript:/a', 'java\tscript://a', '\0javascript:/a', 'javascript :/a', 'HTTP://app.example/'],
    ...['http:/app.example', 'urn:ietf:wg:oauth:2.0:oob', 'app:https://app.example/', 'app://me@a/', 'app:/a#b'],
  ];
  expect(await errorOf(await register({ redirect_uris: uris }))).toBe('400 invalid_redirect_uri');
  for (const uri of uris) {
    const reply = await site.admin('POST', '/clients', { name: 'A', type: 'public', redirectUris: [uri] });
    expect(Object.keys((await reply.json()).fields ?? {}), uri).toEqual(['redirectUris']);
  }
});

test.each([
  [CURSOR, 'cursor:'],
  ['com.example.app:/cb', 'com.example.app:'],
  ['vscode://accounts.example/cb', 'vscode:'],
])('%s gets a code, by PKCE and with consent each time, and is named by its scheme', async (uri, scheme) => {
  for (const client of [await registered(uri), await site.addClient({ redirectUris: [uri] })]) {
    const asked = { redirect_uri: uri };
    const consent = await site.authorize(client, asked);
    expect(await consent.text()).toContain(`the app on this device that opens <strong>${scheme}</strong> links`);
    // Browsers apply this directive to the redirect that follows the form.
    expect(consent.headers.get('content-security-policy')).not.toContain('form-action');
    const reply = await site.approve(site.authorizationPath(client, asked));
    expect(reply.headers.get('location').split('?')[0]).toBe(uri);
    expect((await site.exchange(client, answerOf(reply).code, asked)).status).toBe(200);

    expect((await site.authorize(client, asked)).status).toBe(200);
    expect((await site.authorize(client, { redirect_uri: `${uri}/more` })).status).toBe(400);
    for (const changes of [{ code_challenge: '', code_challenge_method: '' }, { response_mode: 'form_post' }])
      expect(answerOf(await site.authorize(client, { ...asked, ...changes })).error).toBe('invalid_request');
  }
});

test("a sign-out leads on to an app's scheme, and by a link if the client is a stranger's", async () => {
  const logout = ({ clientId }) =>
    site.get(`/api/oauth/logout?client_id=${clientId}&post_logout_redirect_uri=${CURSOR}&state=a`);
  expect(await (await logout(await registered(CURSOR))).text()).toContain(`"${CURSOR}?state=a">Go on to cursor:<`);
  const own = await site.addClient({ postLogoutRedirectUris: [CURSOR] });
  expect((await logout(own)).headers.get('location')).toBe(`${CURSOR}?state=a`);
});

test.each(['localhost', '127.0.0.1', '[::1]'])('%s with no port matches any port', async (host) => {
  const client = await registered(`http://${host}/callback`);
  const asked = { redirect_uri: `http://${host}:49152/callback` };
  expect((await site.exchange(client, await site.code(client, asked), asked)).status).toBe(200);
});

test('a client that registered itself gets groups with consent, and cannot shed PKCE', async () => {
  const metadata = { redirect_uris: [CALLBACK], token_endpoint_auth_method: 'client_secret_post', pkce: 'optional' };
  const { client_id: clientId, client_secret: clientSecret } = await (await register(metadata)).json();
  const client = { clientId, clientSecret };
  await site.code(client);
  const asked = { scope: 'openid groups phone' };
  expect(await (await site.authorize(client, asked)).text()).toContain('<code>groups</code>');
  expect((await site.grant(client, asked)).scope).toBe('openid groups');
  const bare = await site.authorize(client, { code_challenge: '', code_challenge_method: '' });
  expect(answerOf(bare).error).toBe('invalid_request');
});

test.each([[[]], [['refresh_token']]])('a client may ask for no flow, as in the first release: %j', async (types) => {
  const reply = await register({ grant_types: types, token_endpoint_auth_method: 'client_secret_post' });
  const { client_id: clientId, client_secret: clientSecret, grant_types } = await reply.json();
  expect([reply.status, grant_types]).toEqual([201, types]);
  expect(await site.introspect({ clientId, clientSecret }, 'unknown')).toEqual({ active: false });
});
