import { expect, test } from 'vitest';
import { ROUTES } from '../../../lib/server/features.js';
import { errorOf, OTHER_SERVER } from '../../support/oauth-provider.js';
import { bearer } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();
const DRAFTS = ['/api/drafts', { scope: 'notes:write', role: 'editor' }];
const tokenFor = async (changes, cookies) => (await site.grant(await site.addClient(), changes, cookies)).access_token;

test("an administrator's app opens nothing but what names its scopes", async () => {
  await site.addUser({ username: 'root', role: 'admin' });
  const token = await tokenFor({}, await site.signIn({ username: 'root' }));
  expect(await site.reach(token)).toEqual([200, 200]);
  expect(await site.reach(token, ...DRAFTS)).toEqual([403, 403]);
  expect(await site.reach(token, '/members/', { role: 'viewer' })).toEqual([403, 403]);
  const request = () => new Request(`${site.url}/api/notes`, { headers: bearer(token) });
  const show = (_, user) => Response.json({ user });
  expect(await errorOf(await site.auth().requireAuth(show)(request()))).toBe('403 insufficient_scope');
  expect(await (await site.auth().optionalAuth(show)(request())).json()).toEqual({ user: null });

  const guarded = ROUTES.filter(({ who }) => who !== 'anyone');
  expect(guarded.map(({ path }) => path)).toEqual(expect.arrayContaining(['/auth/admin', '/api/account/keys']));
  for (const { method, path } of guarded) {
    const reply = await site.send(method, path.replace(':id', 'any'), undefined, bearer(token));
    expect(await errorOf(reply), `${method} ${path}`).toBe('403 insufficient_scope');
  }
  expect((await site.post('/api/logout', { everywhere: true }, bearer(token))).status).toBe(401);
  const asked = await site.authorize(await site.addClient(), {}, bearer(token));
  expect(asked.headers.get('location')).toMatch(/^\/auth\/login\?/);
});

test("a scope counts only within its user's present role", async () => {
  const client = await site.addClient();
  const tokens = await site.grant(client, { scope: 'notes:write' });
  expect(await site.reach(tokens.access_token, ...DRAFTS)).toEqual([200, 200]);
  await site.changeAda({ role: 'viewer' });
  expect(await site.reach(tokens.access_token, ...DRAFTS)).toEqual([401, 403]);
  const renewed = await (await site.renew(client, tokens.refresh_token)).json();
  expect(await site.reach(renewed.access_token, ...DRAFTS)).toEqual([403, 403]);
});

test('a token for another audience, an ID token and a refresh token are invalid_token', async () => {
  const { id_token, refresh_token } = await site.grant(await site.addClient());
  const forFiles = await tokenFor({ resource: `${site.url}/api/files` });
  expect(await site.reach(forFiles, '/api/files/1')).toEqual([200, 200]);
  const others = [await tokenFor({ resource: OTHER_SERVER }), await tokenFor({ resource: `${site.url}/api/note` })];
  for (const token of [forFiles, ...others, id_token, refresh_token]) {
    expect(await site.reach(token)).toEqual([401, 401]);
    for (const path of ['/api/notes', '/api/oauth/userinfo']) {
      const reply = await site.get(path, bearer(token));
      expect(reply.headers.get('www-authenticate')).toMatch(/^Bearer error="invalid_token"/);
    }
  }
});

test('a refusal on a scoped path names the metadata and the scope', async () => {
  const metadata = `${site.url}/.well-known/oauth-protected-resource/api/drafts`;
  const challenge = `resource_metadata="${metadata}", scope="notes:write"`;
  const guarded = site.auth().requireAccess(DRAFTS[1], () => new Response());
  for (const reply of [await site.get('/api/drafts'), await guarded(new Request(`${site.url}/api/drafts`))]) {
    expect([reply.status, reply.headers.get('www-authenticate')]).toEqual([401, `Bearer ${challenge}`]);
  }
  const tooNarrow = await site.get('/api/drafts', bearer(await tokenFor()));
  expect(tooNarrow.headers.get('www-authenticate')).toBe(`Bearer error="insufficient_scope", ${challenge}`);
  expect(await (await site.get(metadata)).json()).toMatchObject({
    resource: `${site.url}/api/drafts`,
    authorization_servers: [site.url],
    scopes_supported: ['notes:write'],
  });
  const whole = await (await site.get('/.well-known/oauth-protected-resource')).json();
  expect(whole).toMatchObject({ resource: site.url, scopes_supported: ['notes:read', 'notes:write'] });
});

test('userinfo needs a bearer token with openid, and tells only what the scopes allow', async () => {
  const token = await tokenFor();
  expect(await (await site.post('/api/oauth/userinfo', undefined, bearer(token))).json()).toEqual({ sub: site.ada.id });
  expect(await site.status('/api/oauth/userinfo', site.cookies)).toBe(401);
  expect(await site.status(`/api/oauth/userinfo?access_token=${token}`)).toBe(401);
  for (const other of [await tokenFor({ scope: 'email' }), (await site.tokens()).access_token])
    expect(await errorOf(await site.get('/api/oauth/userinfo', bearer(other)))).toBe('403 insufficient_scope');
});

test('any page may call what a browser client needs, without cookies', async () => {
  const origin = 'https://app.example';
  const documents = ['openid-configuration', 'oauth-authorization-server', 'oauth-protected-resource/api/notes'];
  for (const [method, path] of [
    ...documents.map((name) => ['GET', `/.well-known/${name}`]),
    ...['/api/jwks', '/api/oauth/metadata', '/api/oauth/userinfo'].map((path) => ['GET', path]),
    ...['token', 'revoke', 'device', 'register'].map((name) => ['POST', `/api/oauth/${name}`]),
  ]) {
    const wish = { 'access-control-request-method': method, 'access-control-request-headers': 'authorization' };
    const asked = await site.send('OPTIONS', path, undefined, { origin, ...wish });
    expect([asked.status, asked.headers.get('access-control-allow-headers')], path).toEqual([204, 'authorization']);
    for (const { headers } of [asked, await site.send(method, path, undefined, { origin })]) {
      expect(headers.get('access-control-allow-origin'), path).toBe('*');
      expect(headers.has('access-control-allow-credentials'), path).toBe(false);
    }
  }
});

test('a listed origin can read a challenge, but not the authorization endpoint or the pages', async () => {
  const origin = 'https://app.example';
  site.deploy({}, { corsOrigins: [origin] });
  const refused = await site.get('/api/notes', { origin });
  expect(refused.headers.get('access-control-allow-origin')).toBe(origin);
  expect(refused.headers.get('access-control-expose-headers')).toBe('www-authenticate');
  for (const path of [site.authorizationPath(await site.addClient()), '/api/oauth/consent', '/auth/device']) {
    for (const method of ['GET', 'POST', 'OPTIONS']) {
      const sent = { origin, 'access-control-request-method': 'GET', ...site.cookies };
      const { headers } = await site.send(method, path, undefined, sent);
      expect(headers.has('access-control-allow-origin'), `${method} ${path}`).toBe(false);
    }
  }
});
