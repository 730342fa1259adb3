import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { getTransformedRoutes } from '@vercel/routing-utils';
import { expect, test } from 'vitest';
import { isOwnRoute } from '../../lib/gate/own-routes.js';
import { ROUTES } from '../../lib/server/features.js';
import { SHARED_PATHS } from '../../lib/server/own-paths.js';
import { ADMIN_TOKEN, bearer, cookiesOf, seconds, startSite } from '../support/site.js';

const CALLERS = ['nobody', 'viewer', 'editor', 'admin', 'viewerKey', 'adminKey', 'app', 'adminToken'];

// Each call has an empty body and an id that names nothing, so one that is let in often ends in a 400 or a 404.
const only = (status, admitted) =>
  CALLERS.map((name) => (admitted.includes(name) ? status : name === 'nobody' ? 401 : 403));
const anyone = (status) => only(status, CALLERS);
const owners = (status) => only(status, ['viewer', 'editor', 'admin']);
const admins = (status) => only(status, ['admin', 'adminKey', 'adminToken']);
const adminsButNoKey = (status) => only(status, ['admin', 'adminToken']);

const TABLE = {
  'GET /api/me': only(200, ['viewer', 'editor', 'admin', 'viewerKey', 'adminKey', 'adminToken']),
  'GET /api/health': anyone(200),
  'GET /api/jwks': anyone(200),
  'GET /api/openapi.json': anyone(200),
  'GET /.well-known/jwks.json': anyone(200),
  'GET /auth/assets/gatehouse.css': anyone(200),
  'GET /auth/assets/gatehouse.js': anyone(200),

  'GET /auth/login': anyone(200),
  'POST /auth/login': anyone(307),
  'GET /auth/resume': anyone(413),
  'GET /auth/problem': anyone(404),
  'POST /api/login': anyone(400),
  'POST /api/login/passkey': anyone(400),
  'POST /api/login/passkey/options': anyone(200),
  'POST /api/login/factor': owners(400),
  'GET /auth/factor': [303, 200, 200, 200, 303, 303, 303, 303],
  'POST /auth/factor': anyone(307),
  'GET /auth/sso/:provider': anyone(404),
  'GET /auth/sso/:provider/callback': anyone(404),
  'POST /api/login/email': anyone(400),
  'POST /api/login/email/confirm': anyone(400),
  'GET /auth/email': anyone(404),
  'POST /auth/email': anyone(307),
  'POST /api/register': anyone(400),
  'GET /auth/register': anyone(403),
  'POST /auth/register': anyone(303),
  'POST /api/login/forgot': anyone(400),
  'GET /auth/forgot': anyone(200),
  'POST /auth/forgot': anyone(303),
  'POST /api/login/reset': anyone(400),
  'POST /api/login/link': anyone(400),
  'GET /auth/reset': anyone(400),
  'POST /auth/reset': anyone(303),
  'POST /api/login/verify': anyone(400),
  'GET /auth/verify': anyone(400),
  'POST /auth/verify': anyone(303),
  'POST /api/login/share': anyone(400),
  'POST /api/login/password': anyone(400),
  'GET /auth/share': anyone(400),
  'POST /auth/share': anyone(303),

  'GET /auth/account': owners(200),
  'POST /auth/account': owners(303),
  'GET /api/account/profile': owners(200),
  'PATCH /api/account/profile': owners(400),
  'GET /api/account/export': owners(200),
  'POST /api/account/password': owners(400),
  'POST /api/account/email': owners(400),
  'GET /api/account/sessions': owners(200),
  'DELETE /api/account/sessions': owners(200),
  'DELETE /api/account/sessions/:id': owners(404),
  'GET /api/account/keys': owners(200),
  'POST /api/account/keys': owners(400),
  'DELETE /api/account/keys/:id': owners(404),
  'POST /api/account/totp': owners(200),
  'POST /api/account/totp/confirm': owners(400),
  'DELETE /api/account/totp': owners(404),
  'POST /api/account/recovery-codes': owners(400),
  'POST /api/account/passkeys/options': owners(200),
  'POST /api/account/passkeys': owners(400),
  'PATCH /api/account/passkeys/:id': owners(400),
  'DELETE /api/account/passkeys/:id': owners(404),
  'GET /api/account/identities': owners(200),
  'POST /api/account/identities': owners(400),
  'DELETE /api/account/identities/:id': owners(404),
  'GET /api/account/apps': owners(200),
  'DELETE /api/account/apps/:id': owners(404),

  'GET /api/admin/overview': admins(200),
  'GET /api/admin/users': admins(200),
  'POST /api/admin/users': adminsButNoKey(400),
  'POST /api/admin/users/import': adminsButNoKey(200),
  'GET /api/admin/users/:id': admins(404),
  'PATCH /api/admin/users/:id': admins(400),
  'DELETE /api/admin/users/:id': admins(404),
  'POST /api/admin/users/:id/unlock': admins(404),
  'POST /api/admin/users/:id/reset-link': adminsButNoKey(404),
  'DELETE /api/admin/users/:id/sessions': admins(404),
  'DELETE /api/admin/users/:id/factors': adminsButNoKey(404),
  'DELETE /api/admin/users/:id/identities/:identity': adminsButNoKey(404),
  'POST /api/admin/users/:id/secure': adminsButNoKey(404),
  'GET /api/admin/roles/unlisted': admins(200),
  'POST /api/admin/roles/move': adminsButNoKey(400),
  'GET /api/admin/keys': admins(200),
  'DELETE /api/admin/keys/:id': admins(404),
  'GET /api/admin/invitations': admins(200),
  'POST /api/admin/invitations': adminsButNoKey(201),
  'DELETE /api/admin/invitations/:id': admins(404),
  'GET /api/admin/shares': admins(200),
  'POST /api/admin/shares': adminsButNoKey(400),
  'DELETE /api/admin/shares/:id': admins(404),
  'GET /api/admin/clients': admins(200),
  'POST /api/admin/clients': adminsButNoKey(400),
  'POST /api/admin/clients/:id/secret': adminsButNoKey(404),
  'DELETE /api/admin/clients/:id': admins(404),
  'GET /api/admin/audit': admins(200),
  'GET /api/admin/audit/export': admins(200),
  'GET /auth/admin': admins(200),
  'GET /auth/admin/access': admins(200),
  'GET /auth/admin/audit': admins(200),
  'GET /auth/admin/users': admins(200),
  'POST /auth/admin/users': admins(303),
  'GET /auth/admin/users/:user': admins(404),
  'POST /auth/admin/users/:user': admins(303),
  'GET /auth/admin/invitations': admins(200),
  'POST /auth/admin/invitations': admins(303),
  'GET /auth/admin/roles': admins(200),
  'POST /auth/admin/roles': admins(303),
  'GET /auth/admin/keys': admins(200),
  'POST /auth/admin/keys': admins(303),
  'GET /auth/admin/clients': admins(200),
  'POST /auth/admin/clients': admins(303),
  'GET /auth/admin/shares': admins(200),
  'POST /auth/admin/shares': admins(303),

  'GET /.well-known/openid-configuration': anyone(200),
  'GET /.well-known/oauth-authorization-server': anyone(200),
  'GET /.well-known/oauth-protected-resource': anyone(200),
  'GET /.well-known/oauth-protected-resource/:path{.*}': anyone(200),
  'GET /api/oauth/metadata': anyone(200),
  'POST /api/oauth/register': anyone(404),
  'GET /api/oauth/authorize': anyone(400),
  'POST /api/oauth/authorize': anyone(303),
  'POST /api/oauth/consent': owners(400),
  'POST /api/oauth/device': anyone(401),
  'GET /auth/device': owners(200),
  'POST /auth/device': owners(303),
  'POST /api/oauth/device/decision': owners(400),
  'POST /api/oauth/token': anyone(400),
  'POST /api/oauth/introspect': anyone(400),
  'POST /api/oauth/revoke': anyone(400),
  'GET /api/oauth/userinfo': [401, 401, 401, 401, 401, 401, 403, 403],
  'POST /api/oauth/userinfo': [401, 401, 401, 401, 401, 401, 403, 403],
  'GET /api/oauth/logout': [200, 303, 303, 303, 200, 200, 200, 200],
  'POST /api/oauth/logout': anyone(303),

  'POST /api/refresh': [401, 200, 200, 200, 401, 401, 401, 401],
  'GET /auth/logout': anyone(200),
  // The last administrator stays. The viewer's key has gone with its owner.
  'DELETE /api/account': [401, 200, 200, 409, 401, 403, 403, 403],
  // Last, since it ends the callers' sessions.
  'POST /api/logout': [200, 200, 200, 200, 401, 401, 401, 200],
};

const filled = (path) => path.replace(/:\w+(\{.*\})?/g, randomUUID());

async function gather() {
  const site = await startSite({ mail: true, config: { rateLimits: { account: { attempts: 100, seconds } } } });
  const callers = { nobody: {} };
  const ids = {};
  for (const role of ['viewer', 'editor', 'admin']) {
    ids[role] = (await (await site.addUser({ username: role, role })).json()).id;
    callers[role] = cookiesOf(await site.login({ username: role }));
    const made = await (await site.post('/api/account/keys', { name: role, role }, callers[role])).json();
    callers[`${role}Key`] = { 'x-api-key': made.key };
    ids[`${role}Key`] = made.id;
  }
  const settings = {
    name: 'App',
    type: 'confidential',
    grantTypes: ['client_credentials'],
    scopes: ['all'],
    role: 'admin',
  };
  const { clientId, clientSecret } = await (await site.admin('POST', '/clients', settings)).json();
  const grant = { grant_type: 'client_credentials', client_id: clientId, client_secret: clientSecret };
  callers.app = bearer((await (await site.submit('/api/oauth/token', grant)).json()).access_token);
  callers.adminToken = bearer(
    (await (await site.post('/api/login', { token: ADMIN_TOKEN, delivery: 'bearer' })).json()).access_token,
  );
  return { site, callers, ids };
}

test('the table has every route, and no other', () => {
  expect(Object.keys(TABLE).sort()).toEqual(ROUTES.map(({ method, path }) => `${method} ${path}`).sort());
});

test('the gate leaves each route to itself and vercel.json rewrites it, while its neighbours meet the rules', () => {
  const rewrites = getTransformedRoutes(JSON.parse(readFileSync('vercel.json', 'utf8'))).routes.filter(
    ({ dest }) => dest === '/api/gatehouse',
  );
  for (const path of ROUTES.map((route) => filled(route.path))) {
    expect([path, isOwnRoute(path), rewrites.some(({ src }) => new RegExp(src).test(path))]).toEqual([
      path,
      !SHARED_PATHS.includes(path),
      true,
    ]);
  }
  const neighbours = [
    '/api/admin/stats',
    '/api/account/billing',
    '/auth/secret',
    '/auth/admin/notes',
    '/api/me.json',
    '/api/login/x',
  ];
  expect(neighbours.filter(isOwnRoute)).toEqual([]);
});

test('every route admits and refuses each kind of caller as the table says', async () => {
  const { site, callers } = await gather();
  const seen = {};
  for (const route of Object.keys(TABLE)) {
    const [method, path] = route.split(' ');
    const body = method === 'POST' || method === 'PATCH' ? {} : undefined;
    seen[route] = [];
    for (const name of CALLERS) {
      const reply = await site.send(method, filled(path), body, callers[name]);
      seen[route].push(reply.status);
      // Ending the other sessions made the first cookies stale, which the gate would not let by.
      if (route === 'POST /api/refresh' && reply.ok) callers[name] = cookiesOf(reply);
    }
  }
  expect(seen).toEqual(TABLE);
});

test("another user's ids name nothing, and a page's form gives a key no more than the route does", async () => {
  const { site, callers, ids } = await gather();
  const { sessionId } = await (await site.get('/api/me', callers.editor)).json();
  for (const thief of [callers.viewer, callers.admin]) {
    expect((await site.delete(`/api/account/keys/${ids.editorKey}`, thief)).status).toBe(404);
    expect((await site.delete(`/api/account/sessions/${sessionId}`, thief)).status).toBe(404);
    expect(
      (await site.submit('/auth/account?action=revoke-key', { id: ids.editorKey, confirmed: 'true' }, thief)).status,
    ).toBe(404);
  }
  for (const { method, path } of ROUTES.filter((route) => route.path.startsWith('/api/admin/users/:id'))) {
    const reply = await site.send(
      method,
      filled(path.replace(':id', ids.editor)),
      method === 'PATCH' ? { role: 'viewer' } : undefined,
      callers.editor,
    );
    expect([path, reply.status]).toEqual([path, 403]);
  }
  expect([await site.status('/api/me', callers.editor), await site.status('/api/me', callers.editorKey)]).toEqual([
    200, 200,
  ]);

  const resetLink = (headers) =>
    site.submit(`/auth/admin/users/${ids.editor}?action=reset-link`, { id: ids.editor }, headers);
  expect([(await resetLink(callers.adminKey)).status, (await resetLink(callers.admin)).status]).toEqual([403, 200]);
});

test('no write by cookie is taken from another site', async () => {
  const { site, callers } = await gather();
  for (const { method, path, origins } of ROUTES) {
    const readsNoCookie = origins === 'any' || /oauth\/(authorize|logout)/.test(path);
    if (method === 'GET' || readsNoCookie) continue;
    const reply = await site.send(method, filled(path), {}, { ...callers.admin, origin: 'https://other.example' });
    expect([method, path, (await reply.json()).error]).toEqual([method, path, 'cross_origin']);
  }
});
