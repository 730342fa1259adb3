import { decodeJwt } from 'jose';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { backUp } from '../../../../lib/cli/backup/backup.js';
import { restore } from '../../../../lib/cli/backup/restore.js';
import { defineConfig } from '../../../../lib/core/config.js';
import { documentAt } from '../../../../lib/features/oauth/documents/cache.js';
import { download } from '../../../../lib/features/oauth/documents/download.js';
import { INTERNET } from '../../../../lib/features/oauth/documents/network.js';
import { createServices } from '../../../../lib/services/index.js';
import { answerOf, CALLBACK, configWith, errorOf, formOf } from '../../../support/oauth-provider.js';
import { seconds } from '../../../support/site.js';
import { sharedProvider } from '../shared-provider.js';
import { openHost, sendJson } from './host.js';

vi.mock('../../../../lib/features/oauth/documents/network.js', () => ({ INTERNET: {} }));
vi.mock('../../../../lib/features/oauth/documents/download.js', { spy: true });

const site = sharedProvider({ config: { oauth: { clientMetadataDocuments: true } } });
const app = { clientId: 'https://app.example/oauth/client.json' };
const appAt = (path) => ({ clientId: `https://app.example/${path}` });
let host = null;

/** Has the host describe whichever client it is asked about. */
function publish(changes = {}, headers = {}) {
  host.answer = (request, reply) => {
    const client_id = `https://${request.socket.servername}${request.url}`;
    sendJson(reply, { client_id, client_name: 'Notebook', redirect_uris: [CALLBACK], ...changes }, headers);
  };
}
const deployWith = (clientMetadataDocuments, more = {}) =>
  site.deploy({}, configWith({ oauth: { clientMetadataDocuments }, ...more }));
const stored = async () => (await (await site.admin('GET', '/clients')).json()).items;
const pageOf = async (pending) => {
  const reply = await pending;
  return `${reply.status} ${await reply.text()}`;
};
async function newUser(username) {
  await site.addUser({ username });
  return site.signIn({ username });
}

beforeAll(async () => {
  host = await openHost();
});
beforeEach(async () => {
  Object.assign(INTERNET, host.network);
  publish();
  host.requests.length = 0;
  // The host's limit follows the real clock, so on a quick machine one test would use up another's.
  const counters = await site.store.command('KEYS', `${site.prefix}:*client-document*`);
  await site.store.command('DEL', `${site.prefix}:clients`, ...counters);
});
afterAll(() => host.close());

test('it is off by default: discovery is silent, and nothing is fetched', async () => {
  const offered = async () =>
    (await (await site.get('/api/oauth/metadata')).json()).client_id_metadata_document_supported;
  expect(await offered()).toBe(true);
  deployWith(undefined);
  expect(await offered()).toBeUndefined();
  expect(await pageOf(site.authorize(app))).toMatch(/^400 .*is not registered/s);
  expect(host.requests).toEqual([]);
});

test('a URL of the wrong form, of an unlisted host or of a resource server is not fetched', async () => {
  site.deploy(
    {},
    configWith({
      oauth: { clientMetadataDocuments: { hosts: ['app.example'] }, resources: ['https://app.example/api'] },
    }),
  );
  expect(await pageOf(site.authorize(appAt('a/../c')))).toMatch(/^400 .*plain HTTPS URL/s);
  expect(await pageOf(site.authorize({ clientId: 'https://other.example/c' }))).toMatch(/^400 .*from other\.example/s);
  for (const path of ['api', 'api?token_endpoint_auth_method=none'])
    expect((await site.authorize(appAt(path))).status).toBe(400);
  expect(host.requests).toEqual([]);
  expect((await site.authorize(app)).status).toBe(200);
});

test('a stranger can have nothing fetched, and signs in once, even for prompt=login', async () => {
  const reply = await site.authorize(app, { prompt: 'login' }, {});
  expect(reply.headers.get('location')).toMatch(/^\/auth\/login/);
  expect(await pageOf(site.authorize(app, { prompt: 'none' }, {}))).toMatch(/^400 .*login_required/s);
  for (const endpoint of ['token', 'device', 'revoke', 'introspect']) {
    const fields = { grant_type: 'refresh_token', token: 'x' };
    expect(await errorOf(await site.call(endpoint, app, fields))).toBe('401 invalid_client');
  }
  expect(host.requests).toEqual([]);
  expect((await site.visit(answerOf(reply).next, await site.signIn())).status).toBe(200);
});

test('the consent page names the host and shows no logo, and nothing is stored without a yes', async () => {
  const loopback = 'http://localhost:5123/callback';
  publish({
    client_name: '<b>Bank</b>',
    logo_uri: 'https://app.example/logo.png',
    redirect_uris: [CALLBACK, 'javascript:alert(1)', 'http://localhost/callback', 'cursor://app/callback'],
    grant_types: ['authorization_code', 'implicit'],
  });
  const reply = await site.authorize(app);
  const page = await reply.clone().text();
  expect(page).toContain('described by <strong>app.example</strong>. Nobody has checked its name');
  expect(page).not.toMatch(/logo\.png|<b>Bank|Any program/);
  for (const redirect_uri of [loopback, 'cursor://app/callback'])
    expect(await pageOf(site.authorize(app, { redirect_uri }))).toMatch(/^200 .*Any program/s);
  for (const redirect_uri of ['javascript:alert(1)', 'https://other.example/callback'])
    expect((await site.authorize(app, { redirect_uri })).status).toBe(400);
  const denied = await site.submit('/api/oauth/consent', { ...(await formOf(reply)), decision: 'deny' }, site.cookies);
  expect(answerOf(denied).error).toBe('access_denied');
  expect(await stored()).toEqual([]);
  expect(host.requests).toHaveLength(1);
});

const WEB = 'https://app.example/redirect';
const CHATGPT = {
  token_endpoint_auth_method: 'private_key_jwt',
  token_endpoint_auth_methods_supported: ['none', 'private_key_jwt'],
  jwks_uri: 'https://app.example/oauth/jwks.json',
};
const alsoAsking = (name) => ({
  grant_types: ['authorization_code', 'refresh_token', `urn:ietf:params:oauth:grant-type:${name}`],
});
test.each([
  ['Claude', '', alsoAsking('jwt-bearer'), WEB],
  ['Claude Code', '', { redirect_uris: ['http://localhost/callback'] }, 'http://localhost:3118/callback'],
  ['VS Code', '', { ...alsoAsking('device_code'), redirect_uris: ['http://127.0.0.1:33418/'] }, 'http://127.0.0.1:5/'],
  ['ChatGPT', '', CHATGPT, WEB],
  ['ChatGPT, with its query', '?token_endpoint_auth_method=none', {}, WEB],
  [
    'ChatGPT, with it in the request alone',
    '?token_endpoint_auth_method=none',
    { ...CHATGPT, client_id: app.clientId },
    WEB,
  ],
])('a document in the shape of %s connects and refreshes', async (_, query, fields, redirect_uri) => {
  publish({ redirect_uris: [WEB], response_types: ['code'], token_endpoint_auth_method: 'none', ...fields });
  const client = { clientId: app.clientId + query };
  const tokens = await (
    await site.exchange(client, await site.code(client, { redirect_uri }), { redirect_uri })
  ).json();
  expect(decodeJwt(tokens.id_token).aud).toBe(client.clientId);
  expect((await site.renew(client, tokens.refresh_token)).status).toBe(200);
  expect(host.requests.map(({ url }) => url)).toEqual([`/oauth/client.json${query}`]);
});

test('the request must name its redirect URI', async () => {
  expect(await pageOf(site.authorize(app, { redirect_uri: '' }))).toMatch(/^400 .*\(redirect_uri\)/s);
});

test.each([
  ['client_id', { client_id: `${app.clientId}/` }],
  ['client_id', { client_id: undefined }],
  ['client_secret', { client_secret: 'shared' }],
  ['token_endpoint_auth_method', { token_endpoint_auth_method: 'client_secret_basic' }],
  ['token_endpoint_auth_method', { token_endpoint_auth_method: 'private_key_jwt' }],
  ['token_endpoint_auth_method', { token_endpoint_auth_methods_supported: ['none', 'client_secret_post'] }],
  ['redirect_uris', { redirect_uris: ['http://app.example/callback'] }],
  ['client_name', { client_name: 5 }],
  ['grant_types', { grant_types: ['client_credentials'] }],
  ['grant_types', { grant_types: ['device_code'] }],
  ['response_types', { response_types: ['token'] }],
])('a document is refused for its %s, and is not cached: %j', async (field, changes) => {
  publish(changes);
  expect(await pageOf(site.authorize(app))).toMatch(new RegExp(`^400 .*cannot be used \\(${field}\\)`, 's'));
  publish({
    token_endpoint_auth_method: 'private_key_jwt',
    token_endpoint_auth_methods_supported: ['private_key_jwt', 'none'],
  });
  expect((await site.authorize(app)).status).toBe(200);
});

test('every failed fetch looks the same, and only the log has its cause', async () => {
  host.answer = (_, reply) => reply.writeHead(403).end('private');
  const pages = [];
  site.logs.length = 0;
  for (const change of [{}, { resolve: async () => [] }, { mayConnect: () => false }, { ca: undefined }]) {
    Object.assign(INTERNET, host.network, change);
    pages.push(await pageOf(site.authorize(app)));
  }
  expect([...new Set(pages)]).toEqual([expect.stringMatching(/^400 .*could not be loaded from app\.example/s)]);
  const causes = site.logs.filter(({ event }) => event === 'client_document_unavailable').map(({ detail }) => detail);
  expect(new Set(causes).size).toBe(4);
});

test.each([
  ['no-store', 60],
  ['public', 300],
  ['public, max-age=120', 120],
  ['max-age=31536000', 3600],
])('with "%s", requests at one time share a fetch, which lasts %i seconds', async (cacheControl, life) => {
  publish({}, { 'cache-control': cacheControl });
  await Promise.all([1, 2, 3].map(() => site.authorize(app)));
  site.wait(life - 1);
  const cookies = await site.signIn();
  expect((await site.authorize(app, {}, cookies)).status).toBe(200);
  expect(host.requests).toHaveLength(1);
  site.wait(1);
  await site.authorize(app, {}, cookies);
  expect(host.requests).toHaveLength(2);
});

test("a user's fetches are limited", async () => {
  deployWith(true, { rateLimits: { signUp: { attempts: 2, seconds } } });
  const cookies = await newUser('fetcher');
  const statuses = [];
  for (const path of ['a', 'b', 'c', 'a']) statuses.push((await site.authorize(appAt(path), {}, cookies)).status);
  expect(statuses).toEqual([200, 200, 429, 200]);
  expect(host.requests).toHaveLength(2);
});

test("a host's fetches are limited, but for its stored clients", async () => {
  const at = (path) => ({ clientId: `https://busy.app.example/${path}` });
  await site.grant(at('known'));
  deployWith(true);
  INTERNET.resolve = async () => [];
  // The window follows the real clock, so it may turn once.
  let status = 400;
  for (let sent = 0; sent < 121 && status === 400; sent++) ({ status } = await site.authorize(at('unknown')));
  expect(status).toBe(429);
  Object.assign(INTERNET, host.network);
  expect(answerOf(await site.authorize(at('known'))).code).toBeDefined();
});

test('its tokens work, refresh with its host down, introspect and are revoked', async () => {
  publish({ grant_types: ['authorization_code', 'refresh_token', 'device_code', 'client_credentials'] });
  const tokens = await site.grant(app);
  const [{ clientId: id, ...listed }] = await stored();
  expect(id).toMatch(/^[\da-f]{32}$/);
  expect(listed).toMatchObject({ documentUrl: app.clientId, grantTypes: ['authorization_code', 'refresh_token'] });
  expect(decodeJwt(tokens.id_token).aud).toBe(app.clientId);
  expect(decodeJwt(tokens.access_token).client_id).toBe(id);
  expect((await site.authorize({ clientId: id })).status).toBe(400);
  expect(await errorOf(await site.renew({ clientId: id }, tokens.refresh_token))).toBe('401 invalid_client');
  expect(await errorOf(await site.renew({ ...app, clientSecret: 'x' }, tokens.refresh_token))).toBe(
    '401 invalid_client',
  );

  host.answer = (request) => request.socket.destroy();
  deployWith(true);
  expect((await site.authorize(app)).status).toBe(400);
  site.wait(2 * 24 * 3600);
  const renewed = await (await site.renew(app, tokens.refresh_token)).json();
  expect(await site.reach(renewed.access_token)).toEqual([200, 200]);
  const server = await site.addClient({ type: 'confidential' });
  expect(await site.introspect(server, renewed.access_token)).toMatchObject({ active: true, client_id: id });
  await site.call('revoke', app, { token: renewed.refresh_token });
  expect(await site.reach(renewed.access_token)).toEqual([401, 401]);
});

test("its ID token serves as a hint, and signs out to the document's URI", async () => {
  const cookies = await site.signIn();
  const { id_token: id_token_hint } = await site.grant(app, {}, cookies);
  expect(answerOf(await site.authorize(app, { id_token_hint, prompt: 'none' }, cookies)).code).toBeDefined();
  const query = new URLSearchParams({ id_token_hint, client_id: app.clientId, post_logout_redirect_uri: CALLBACK });
  expect((await site.visit(`/api/oauth/logout?${query}`, cookies)).headers.get('location')).toBe(CALLBACK);
});

test('its user sees its host, and revokes it', async () => {
  const tokens = await site.grant(app);
  const { items } = await (await site.get('/api/account/apps', site.cookies)).json();
  expect(items).toMatchObject([{ name: 'Notebook', documentUrl: app.clientId }]);
  expect(await pageOf(site.visit('/auth/account'))).toContain('Notebook<small>app.example</small>');
  await site.delete(`/api/account/apps/${items[0].id}`, site.cookies);
  expect(await site.reach(tokens.access_token)).toEqual([401, 401]);
});

test('a changed document replaces the stored one and is asked about again, and tokens stay', async () => {
  const tokens = await site.grant(app);
  expect((await site.authorize(app)).status).toBe(303);
  const redirect_uri = 'https://other.example/callback';
  publish({ client_name: 'Diary', redirect_uris: [redirect_uri] });
  site.wait(300);
  expect((await site.authorize(app)).status).toBe(400);
  expect(await pageOf(site.authorize(app, { redirect_uri }))).toMatch(/^200 .*Diary/s);
  expect(await stored()).toMatchObject([{ name: 'Diary', redirectUris: [redirect_uri] }]);
  expect((await site.renew(app, tokens.refresh_token)).status).toBe(200);
  await site.code(app, { redirect_uri });
  expect((await site.authorize(app, { redirect_uri })).status).toBe(303);
});

test('a yes to a changed document does not bring back what was allowed before', async () => {
  const asked = { scope: 'openid groups' };
  await site.grant(app, asked);
  publish({ client_name: 'Diary' });
  site.wait(300);
  await site.code(app, { scope: 'openid' });
  expect(await pageOf(site.authorize(app, asked))).toMatch(/^200 .*<code>groups/s);
});

test("a stranger's flood of registrations does not keep a user from allowing a document", async () => {
  const key = `${site.prefix}:clients`;
  site.deploy({}, configWith({ oauth: { clientMetadataDocuments: true, dynamicRegistration: true } }));
  const register = () =>
    site.post('/api/oauth/register', { redirect_uris: [CALLBACK], token_endpoint_auth_method: 'none' });
  await register();
  const sample = JSON.parse((await site.store.command('HVALS', key))[0]);
  const copies = Array.from({ length: 399 }, (_, at) => [`c${at}`, JSON.stringify({ ...sample, id: `c${at}` })]);
  await site.store.command('HSET', key, ...copies.flat());
  expect((await register()).status).toBe(409);
  expect((await site.approve(site.authorizationPath(app))).status).toBe(303);
  expect(await site.store.command('HLEN', key)).toBe(400);
});

test('an instance with an older copy does not undo a change', async () => {
  await site.grant(app);
  const older = site.auth();
  deployWith(true);
  publish({ client_name: 'Diary' });
  site.wait(1);
  await site.authorize(app);
  const reply = await older.fetch(new Request(site.url + site.authorizationPath(app), { headers: site.cookies }));
  expect(await reply.text()).toContain('Diary');
});

test('an instance keeps the last 200 documents', async () => {
  const services = { now: () => 0 };
  const get = (at) => documentAt(services, appAt(at).clientId, async () => undefined);
  for (let at = 0; at <= 200; at++) {
    // So many TLS handshakes would take seconds.
    const json = { client_id: appAt(at).clientId, redirect_uris: [CALLBACK] };
    vi.mocked(download).mockResolvedValueOnce({ json, cacheControl: '' });
    await get(at);
  }
  await get(1);
  await get(0);
  expect(host.requests.map(({ url }) => url)).toEqual(['/0']);
});

test.each([[false], [{ hosts: ['other.example'] }]])('access ends when the setting becomes %j', async (setting) => {
  const [tokens, code] = [await site.grant(app), await site.code(app)];
  const server = await site.addClient({ type: 'confidential' });
  deployWith(setting);
  expect(await errorOf(await site.renew(app, tokens.refresh_token))).toBe('401 invalid_client');
  expect(await errorOf(await site.exchange(app, code))).toBe('401 invalid_client');
  expect(await site.introspect(server, tokens.access_token)).toEqual({ active: false });
  expect(await site.reach(tokens.access_token)).toEqual([200, 401]);
  site.wait(600);
  expect(await site.reach(tokens.access_token)).toEqual([401, 401]);
  deployWith(true);
  expect((await site.renew(app, tokens.refresh_token)).status).toBe(200);
});

test('a deleted client can be allowed again at once, and neither that nor a backup revives its tokens', async () => {
  const services = createServices(defineConfig(), { env: site.variables, now: () => site.clock.now, log: vi.fn() });
  const old = await site.grant(app);
  const lines = [];
  for await (const line of backUp(services)) lines.push(line);
  await site.admin('DELETE', `/clients/${(await stored())[0].clientId}`);
  expect(await site.reach(old.access_token)).toEqual([401, 401]);
  expect((await site.authorize(app)).status).toBe(200);
  const fresh = await site.grant(app);
  expect(await errorOf(await site.renew(app, old.refresh_token))).toBe('400 invalid_grant');

  await restore(services, lines, { merge: true, onProgress: vi.fn() });
  expect(await stored()).toMatchObject([{ documentUrl: app.clientId }, { documentUrl: app.clientId }]);
  expect(await site.reach(old.access_token)).toEqual([401, 401]);
  expect(await site.reach(fresh.access_token)).toEqual([200, 200]);
  expect((await site.renew(app, fresh.refresh_token)).status).toBe(200);
});

test('users who allow a new client at one time share one record', async () => {
  const users = [site.cookies, await newUser('bo'), await newUser('cy')];
  const granted = await Promise.all(users.map((cookies) => site.grant(app, {}, cookies)));
  expect(granted.map(({ token_type }) => token_type)).toEqual(['Bearer', 'Bearer', 'Bearer']);
  expect(await stored()).toHaveLength(1);
});

test('one user adds 10 clients at most, all users 200, and unused ones expire', async () => {
  const allow = async (path, cookies = site.cookies) =>
    (await site.approve(site.authorizationPath({ clientId: `https://many.app.example/${path}` }), cookies)).status;
  for (let at = 0; at < 10; at++) expect(await allow(at)).toBe(303);
  expect(await allow('more')).toBe(409);
  const cookies = await newUser('di');
  expect(await allow('more', cookies)).toBe(303);
  expect(await allow('more')).toBe(303);

  const key = `${site.prefix}:clients`;
  const sample = JSON.parse((await site.store.command('HVALS', key))[0]);
  const document = { ...sample.document, url: 'https://other.example/c', addedBy: 'others' };
  const copies = Array.from({ length: 189 }, (_, at) => [
    `c${at}`,
    JSON.stringify({ ...sample, id: `c${at}`, document }),
  ]);
  await site.store.command('HSET', key, ...copies.flat());
  expect(await allow('last', cookies)).toBe(409);
  site.wait(31 * 24 * 3600);
  expect(await stored()).toEqual([]);
});
