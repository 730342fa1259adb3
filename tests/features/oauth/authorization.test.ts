import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { answerOf, CALLBACK, configWith, errorOf, formOf, OTHER_SERVER } from '../../support/oauth-provider.js';
import { ADMIN_TOKEN, cookiesOf, seconds } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider({ mail: true });
const NOBODY = {};
const placeOf = (reply) => reply.headers.get('location')?.split('?')[0];

test('a bad client or a near-miss redirect URI gets an error page, and never a redirect', async () => {
  const client = await site.addClient({ redirectUris: [CALLBACK, 'http://127.0.0.1/done'] });
  const misses = [
    ...[`${CALLBACK}/`, `${CALLBACK}x`, `${CALLBACK}?a=1`, `${CALLBACK}#a`, `${CALLBACK}/../callback`, ` ${CALLBACK}`],
    ...['https://app.example/Callback', 'https://APP.example/callback', 'https://app.example:443/callback'],
    ...['https://app.example:8443/callback', 'http://app.example/callback', 'https://app.example.org/callback'],
    ...['http://localhost:5000/done', 'http://127.0.0.1:5000/other', 'http://127.0.0.1:1@app.example/done'],
    ...['http://127.0.0.1:99999/done', undefined],
  ];
  const paths = [
    ...misses.map((uri) => site.authorizationPath(client, { redirect_uri: uri })),
    ...['unknown', undefined].map((clientId) => site.authorizationPath({ clientId })),
    `${site.authorizationPath(client)}&redirect_uri=${CALLBACK}`,
    site.authorizationPath(client, { state: 'x'.repeat(4000) }),
  ];
  for (const path of paths) {
    const reply = await site.visit(path);
    expect([reply.status, placeOf(reply), reply.headers.get('content-type')], path).toEqual([
      400,
      undefined,
      'text/html; charset=utf-8',
    ]);
  }
  const anyPort = site.authorizationPath(client, { redirect_uri: 'http://127.0.0.1:5000/done' });
  expect(placeOf(await site.approve(anyPort))).toBe('http://127.0.0.1:5000/done');
});

test.each([
  ['invalid_request', { code_challenge_method: 'plain' }],
  ['invalid_request', { code_challenge_method: undefined }],
  ['invalid_request', { code_challenge: undefined }],
  ['invalid_request', { code_challenge: 'short' }],
  ['invalid_request', { response_type: undefined }],
  ['invalid_request', { response_mode: 'fragment' }],
  ['invalid_request', { prompt: 'none login' }],
  ['invalid_request', { max_age: '-1' }],
  ['invalid_request', { id_token_hint: 'not.a.token' }],
  ['unsupported_response_type', { response_type: 'token' }],
  ['invalid_scope', { scope: 'openid admin' }],
  ['invalid_target', { resource: 'https://api.example.org' }],
  ['invalid_target', { resource: `${OTHER_SERVER}/a/../b` }],
  ['invalid_target', { resource: `${OTHER_SERVER}/#a` }],
  ['request_not_supported', { request: 'a.b.c' }],
  ['request_uri_not_supported', { request_uri: 'urn:example:request' }],
])('%s goes back to the app, with state and iss, for %o', async (error, changes) => {
  const reply = await site.authorize(await site.addClient(), changes);
  expect(placeOf(reply)).toBe(CALLBACK);
  expect(answerOf(reply)).toEqual({ error, error_description: expect.any(String), state: 'the state', iss: site.url });
});

test('a client without the grant type is unauthorized_client', async () => {
  const client = await site.addClient({ grantTypes: ['device_code'] });
  expect(answerOf(await site.authorize(client)).error).toBe('unauthorized_client');
});

test('the answer keeps a registered query and any state, and a POST counts as a GET', async () => {
  const client = await site.addClient({ redirectUris: [`${CALLBACK}?tenant=a%20b`] });
  const state = 'a&b=c +"<é>\n%41';
  const query = site.authorizationPath(client, { redirect_uri: undefined, state }).split('?')[1];
  const posted = await site.submit('/api/oauth/authorize', query, { 'sec-fetch-site': 'cross-site' });
  const answer = answerOf(await site.approve(posted.headers.get('location')));
  expect(answer).toEqual({ tenant: 'a b', code: expect.stringMatching(/^[\w-]{43}$/), state, iss: site.url });
  expect((await site.exchange(client, answer.code, { redirect_uri: undefined })).status).toBe(200);
  expect((await site.submit('/api/oauth/authorize', `${query}&state=again`)).status).toBe(400);
});

test('the longest request survives the way through the login page', async () => {
  const client = await site.addClient();
  const room = 3800 - site.authorizationPath(client, { state: 'x' }).split('?')[1].length + 1;
  const { next } = answerOf(await site.authorize(client, { state: 'x'.repeat(room) }, NOBODY));
  const signedIn = await site.login({ next });
  const reply = await site.approve((await signedIn.json()).next, cookiesOf(signedIn));
  expect(answerOf(reply)).toMatchObject({ code: expect.any(String), state: 'x'.repeat(room) });
});

test('the consent page names the app, its destination and its scopes, and cannot be framed', async () => {
  const client = await site.addClient({ name: '<b>Notebook</b>' });
  const reply = await site.authorize(client, { resource: `${OTHER_SERVER}/v1` });
  const text = await reply.text();
  for (const part of ['&lt;b&gt;Notebook', '>app.example<', 'Read your notes', `>${OTHER_SERVER}<`])
    expect(text).toContain(part);
  expect(reply.headers.get('x-frame-options')).toBe('DENY');
  expect(reply.headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
});

test('a forged consent is refused and allows nothing, and Deny is access_denied', async () => {
  const client = await site.addClient();
  const form = { ...(await formOf(await site.authorize(client))), decision: 'allow' };
  const send = (fields, headers = site.cookies) => site.post('/api/oauth/consent', fields, headers);
  const forgeries = [
    send({ ...form, csrf: undefined }),
    send({ ...form, csrf: `${form.csrf}x` }),
    send({ ...form, request: form.request.replace('notes%3Aread', 'notes%3Awrite') }),
    send(form, await site.signIn()),
    send(form, { ...site.cookies, origin: 'https://app.example' }),
  ];
  for (const forgery of forgeries) expect(await errorOf(await forgery)).toBe('403 cross_origin');
  expect(answerOf(await send({ ...form, decision: 'deny' }))).toMatchObject({ error: 'access_denied', iss: site.url });
  expect(answerOf(await site.authorize(client, { prompt: 'none' })).error).toBe('consent_required');
});

test('someone who was signed out while the consent page stood open comes back to it', async () => {
  const form = await formOf(await site.authorize(await site.addClient()));
  const reply = await site.submit('/api/oauth/consent', { ...form, decision: 'allow' });
  expect([placeOf(reply), answerOf(reply).next]).toEqual(['/auth/login', `/api/oauth/authorize?${form.request}`]);
});

test('consent is remembered for each server, and only for the scopes allowed there', async () => {
  const [first, second] = [`${OTHER_SERVER}/first`, `${OTHER_SERVER}/second`];
  site.deploy({}, configWith({ oauth: { resources: [first, second] } }));
  const client = await site.addClient();
  await site.code(client);
  await site.code(client, { scope: 'notes:write', resource: first });
  const asks = async (changes) => (await site.authorize(client, changes)).status === 200;
  expect(await asks({ scope: 'notes:read', resource: `${site.url}/api/notes` })).toBe(false);
  expect(await asks({ scope: 'notes:write', resource: first })).toBe(false);
  expect(await asks({ prompt: 'consent' })).toBe(true);
  expect(await asks({ scope: 'notes:write' })).toBe(true);
  expect(await asks({ scope: 'notes:read', resource: first })).toBe(true);
  expect(await asks({ scope: 'notes:write', resource: second })).toBe(true);
});

test('prompt=none shows no page', async () => {
  const client = await site.addClient();
  const silently = async (changes, cookies) =>
    answerOf(await site.authorize(client, { prompt: 'none', ...changes }, cookies));
  await site.code(client);
  site.wait(10);
  expect(await silently({ max_age: '60' })).toHaveProperty('code');
  expect((await silently({ max_age: '5' })).error).toBe('login_required');
  expect((await silently({}, NOBODY)).error).toBe('login_required');
  const asAdminToken = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  expect((await silently({}, asAdminToken)).error).toBe('login_required');
  expect((await site.authorize(client, {}, asAdminToken)).status).toBe(403);
  site.deploy({}, { requireMfa: 'editor' });
  expect((await silently()).error).toBe('interaction_required');
  expect(placeOf(await site.authorize(client))).toBe('/auth/factor');
});

test.each([{ prompt: 'login' }, { prompt: 'select_account' }, { max_age: '0' }])(
  '%o takes one new sign-in, which auth_time shows',
  async (changes) => {
    const client = await site.addClient();
    site.wait(10);
    const { next } = answerOf(await site.authorize(client, changes));
    expect(placeOf(await site.visit(next))).toBe('/auth/login');
    // Longer than a code lives: someone may leave the login page open.
    site.wait(800);
    const signedInAt = Math.floor(site.clock.now / 1000);
    const cookies = await site.signIn();
    site.wait(2);
    const tokens = await (await site.exchange(client, answerOf(await site.approve(next, cookies)).code)).json();
    expect(decodeJwt(tokens.id_token).auth_time).toBe(signedInAt);
    site.wait(600);
    expect(placeOf(await site.visit(next, cookies))).toBe('/auth/login');
  },
);

test('id_token_hint never gives a code for another user', async () => {
  const client = await site.addClient();
  await site.addUser({ username: 'other' });
  const { id_token: id_token_hint } = await site.grant(client);
  expect(answerOf(await site.authorize(client, { id_token_hint, prompt: 'none' }))).toHaveProperty('code');
  expect(answerOf(await site.authorize(await site.addClient(), { id_token_hint })).error).toBe('invalid_request');
  const { next } = answerOf(await site.authorize(client, { id_token_hint }, NOBODY));
  const other = await site.signIn({ username: 'other' });
  expect(answerOf(await site.visit(next, other)).error).toBe('login_required');
  site.wait(1);
  expect(placeOf(await site.authorize(client, { id_token_hint }, other))).toBe('/auth/login');
});

test('an ID token has the nonce and only the claims of its scopes, and email_verified follows the link', async () => {
  const client = await site.addClient();
  const claims = async (changes) => decodeJwt((await site.grant(client, changes)).id_token);
  const { iat, auth_time, sid, ...bare } = await claims({ nonce: 'once' });
  expect(bare).toEqual({ iss: site.url, sub: site.ada.id, aud: client.clientId, nonce: 'once', exp: iat + 3600 });
  expect(auth_time).toBeLessThanOrEqual(iat);
  expect(sid).toMatch(/^[\w-]{43}$/);
  expect(await site.grant(client, { scope: 'email' })).not.toHaveProperty('id_token');
  const scope = 'openid email';
  expect(await claims({ scope })).toMatchObject({ email: 'ada@example.com', email_verified: false });
  await site.post('/api/account/email', { email: 'ada@example.com' }, site.cookies);
  await expect.poll(() => site.outbox, { timeout: 30_000 }).toHaveLength(1);
  await site.post('/api/login/verify', { token: new URL(site.outbox[0].link).searchParams.get('token') });
  expect(await claims({ scope })).toMatchObject({ email_verified: true });
});

test('an expired cookie is renewed on the way, and codes are limited in rate', async () => {
  const client = await site.addClient();
  site.deploy({}, configWith({ rateLimits: { refresh: { attempts: 1, seconds } } }));
  const elsewhere = { ...site.cookies, 'x-real-ip': '192.0.2.1' };
  expect(await site.code(client, {}, elsewhere)).toBeDefined();
  expect((await site.authorize(client, {}, elsewhere)).status).toBe(429);
  site.wait(900);
  expect(placeOf(await site.authorize(client, { prompt: 'none' }))).toBe('/api/refresh');
});
