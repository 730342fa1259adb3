import { expect, test } from 'vitest';
import { listen } from '../../../lib/local/listen.js';
import { FAULTS } from '../../support/proxy.js';
import { ADMIN_TOKEN, bearer, cookiesOf, seconds, startSite } from '../../support/site.js';

test.each([
  ['logout', (site, held) => Promise.all(held.map((headers) => site.post('/api/logout', {}, headers)))],
  ['logout everywhere', (site, held) => site.post('/api/logout', { everywhere: true }, held[0])],
  [
    'disabling, even if undone',
    (site) => site.changeAda({ disabled: true }).then(() => site.changeAda({ disabled: false })),
  ],
])('after %s, functions refuse at once and the gate within 5 s', async (_, revoke) => {
  const site = await startSite();
  const tokens = await site.tokens();
  const held = [cookiesOf(await site.login()), bearer(tokens.access_token)];
  for (const headers of held) expect(await site.status('/page', headers)).toBe(200);
  await revoke(site, held);
  for (const headers of held) expect(await site.status('/api/me', headers)).toBe(401);
  expect((await site.refresh(tokens.refresh_token)).status).toBe(401);
  site.wait(5);
  for (const headers of held) expect(await site.status('/page', headers)).toBe(401);
  expect(await site.status('/page', cookiesOf(await site.login()))).toBe(200);
});

test('a demoted user loses the role and stays signed in', async () => {
  const site = await startSite();
  const cookies = cookiesOf(await site.login());
  const guarded = site.auth().requireRole('editor', () => new Response('ok'));
  const call = async () => (await guarded(new Request(`${site.url}/x?secret`, { headers: cookies }))).status;
  expect([await call(), await site.status('/edit/a', cookies)]).toEqual([200, 200]);
  await site.changeAda({ role: 'viewer' });
  expect(await call()).toBe(403);
  expect(site.logs.at(-1)).toMatchObject({ event: 'access_denied', actor: site.ada.id, detail: 'GET /x as viewer' });
  site.wait(5);
  const renewed = cookiesOf(await site.get((await site.get('/edit/a', cookies)).headers.get('location'), cookies));
  expect([await site.status('/edit/a', renewed), await site.status('/page', renewed)]).toEqual([403, 200]);
});

test('a new admin token hash ends the sessions of the old one', async () => {
  const site = await startSite();
  const tokens = await (await site.post('/api/login', { token: ADMIN_TOKEN, delivery: 'bearer' })).json();
  expect(await site.status('/edit/a', bearer(tokens.access_token))).toBe(200);
  site.deploy({ ADMIN_TOKEN_HASH: undefined });
  expect(await site.status('/edit/a', bearer(tokens.access_token))).toBe(401);
  expect((await site.refresh(tokens.refresh_token)).status).toBe(401);
});

test('guards for (req, res) handlers admit and refuse', async () => {
  const site = await startSite();
  const { requireAuth, requireRole, optionalAuth } = site.auth().node;
  const greet = (_req, res, user) => res.end(user?.username ?? 'nobody');
  const handlers = {
    '/auth': requireAuth(greet),
    '/exact': requireRole(['viewer'], greet),
    '/any': optionalAuth(greet),
  };
  const server = await listen(0, (req, res) => handlers[req.url](req, res));
  const ada = cookiesOf(await site.login());
  const call = async (path, headers = {}, method = 'GET') => {
    const reply = await fetch(server.url + path, { headers, method });
    expect(reply.headers.get('cache-control')).toBe('private, no-store');
    return reply.ok ? reply.text() : reply.status;
  };
  expect([await call('/auth'), await call('/auth', ada), await call('/exact', ada)]).toEqual([401, 'Ada', 403]);
  expect([await call('/any'), await call('/any', ada), await call('/any', { ...ada, ...bearer('bad') })]).toEqual([
    'nobody',
    'Ada',
    401,
  ]);
  expect(await call('/auth', { ...ada, origin: 'https://other.example' }, 'POST')).toBe(403);
  server.close();
});

test('a refresh token alone signs its session out, and an unknown one is refused', async () => {
  const site = await startSite();
  const [{ refresh_token }, other] = [await site.tokens(), await site.tokens()];
  const logout = async (token) => (await site.post('/api/logout', { refresh_token: token })).status;
  expect([await logout(''), await logout(refresh_token), await logout(refresh_token)]).toEqual([401, 200, 200]);
  expect([(await site.refresh(refresh_token)).status, (await site.refresh(other.refresh_token)).status]).toEqual([
    401, 200,
  ]);
  await site.post('/api/logout', { refresh_token: 'unknown' }, bearer(other.access_token));
  const third = await site.tokens();
  await site.post('/api/logout', { refresh_token: third.refresh_token }, bearer('unknown'));
  for (const ended of [other, third]) expect((await site.refresh(ended.refresh_token)).status).toBe(401);
});

test('signing out by refresh token ends nothing from another site, in an outage or past the limit', async () => {
  const site = await startSite();
  const { access_token, refresh_token } = await site.tokens();
  const logout = async (headers = {}) => (await site.post('/api/logout', { refresh_token }, headers)).status;
  expect(await logout({ origin: 'https://other.example' })).toBe(403);
  site.faults.choose = () => FAULTS.reset;
  expect(await logout()).toBe(503);
  site.faults.choose = () => undefined;
  site.deploy({}, { rateLimits: { refresh: { attempts: 1, seconds } } });
  await site.refresh('unknown');
  expect([await logout(), await site.status('/api/me', bearer(access_token))]).toEqual([429, 200]);
});
