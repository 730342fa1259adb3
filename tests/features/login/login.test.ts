import { createLocalJWKSet, jwtVerify } from 'jose';
import { expect, test } from 'vitest';
import { collectBackground } from '../../support/background.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD, SECRETS, seconds, startSite } from '../../support/site.js';

const from = (address) => ({ 'x-real-ip': address });

test('names ignore case and spaces; passwords are normalised but not trimmed', async () => {
  const site = await startSite();
  await site.addUser({ username: 'Zoë', password: ' crème brûlée à gogo ' });
  expect((await site.login({ username: ' ADA@Example.com ' })).status).toBe(200);
  expect((await site.login({ username: 'ZOË', password: ' crème brûlée à gogo '.normalize('NFD') })).status).toBe(200);
  expect((await site.login({ username: 'zoë', password: 'crème brûlée à gogo' })).status).toBe(401);
});

test('an unknown user, a wrong password and a disabled user get one reply', async () => {
  const site = await startSite();
  const replies = [await site.login({ username: 'nobody' }), await site.login({ password: 'wrong' })];
  await site.changeAda({ disabled: true });
  replies.push(await site.login());
  expect(replies.map(({ status }) => status)).toEqual([401, 401, 401]);
  expect(new Set(await Promise.all(replies.map((reply) => reply.text()))).size).toBe(1);
});

test('an access token verifies against the JWKS, which holds no private part', async () => {
  const site = await startSite();
  const jwks = await (await site.get('/.well-known/jwks.json')).json();
  const checks = { typ: 'at+jwt', issuer: site.url, audience: site.url };
  const { payload } = await jwtVerify((await site.tokens()).access_token, createLocalJWKSet(jwks), checks);
  expect(payload).toMatchObject({ sub: site.ada.id, role: 'editor', exp: payload.iat + 900 });
  expect(Object.keys(jwks.keys[0]).sort()).toEqual(['alg', 'e', 'kid', 'kty', 'n', 'use']);
});

test('off loopback, cookies are Secure and prefixed', async () => {
  const site = await startSite();
  const body = JSON.stringify({ username: 'ada', password: PASSWORD });
  const reply = await site.auth().fetch(new Request('https://site.example/api/login', { method: 'POST', body }));
  const secure = expect.stringMatching(/^__(Host|Secure)-.*HttpOnly; SameSite=Lax; Secure$/);
  expect(reply.headers.getSetCookie()).toEqual([secure, secure, secure]);
  expect(reply.headers.get('cache-control')).toBe('private, no-store');
});

test('the admin token is trimmed, and fails closed', async () => {
  const site = await startSite();
  const tryToken = async (token) => (await site.post('/api/login', { token })).status;
  expect([
    await tryToken(` ${ADMIN_TOKEN}\n`),
    await tryToken(`${ADMIN_TOKEN}\nx`),
    await tryToken('x'.repeat(513)),
  ]).toEqual([200, 401, 401]);
  for (const dollar of ['\\$', '$$']) {
    site.deploy({ ADMIN_TOKEN_HASH: ` "${SECRETS.ADMIN_TOKEN_HASH.replaceAll('$', () => dollar)}" ` });
    expect(await tryToken(ADMIN_TOKEN)).toBe(200);
  }
  site.deploy({ ADMIN_TOKEN_HASH: '' });
  expect(await tryToken(ADMIN_TOKEN)).toBe(401);
  site.deploy({ ADMIN_TOKEN_HASH: SECRETS.ADMIN_TOKEN_HASH.replace(/\$[a-z]\w*/gi, '') });
  expect([await tryToken(ADMIN_TOKEN), await site.status('/api/health')]).toEqual([503, 503]);
  expect(site.logs.at(-1).detail).toMatch(/ADMIN_TOKEN_HASH.*eaten by a shell/);
});

test('concurrent guesses stop at the limit of the account; successes and a known browser are spared', async () => {
  const site = await startSite({ config: { rateLimits: { account: { attempts: 5, seconds } } } });
  for (let count = 0; count < 6; count++) expect((await site.login()).status).toBe(200);
  const known = cookiesOf(await site.login());
  const guesses = await Promise.all(
    Array.from({ length: 12 }, (_, n) => site.login({ password: `guess ${n}` }, from(`192.0.2.${n}`))),
  );
  expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(5).fill(401), ...Array(7).fill(429)]);
  expect((await site.login({ username: 'ada@example.com' })).status).toBe(429);
  expect((await site.login({}, known)).status).toBe(200);
});

test('known browsers share one allowance, which shows as a lock, and which an unlock or a reset link lifts', async () => {
  const finishBackground = collectBackground();
  const site = await startSite({ config: { rateLimits: { account: { attempts: 2, seconds } } } });
  const browsers = [cookiesOf(await site.login()), cookiesOf(await site.login())];
  const user = `/users/${site.ada.id}`;
  async function reset() {
    const { url } = await (await site.admin('POST', `${user}/reset-link`)).json();
    return site.post('/api/login/reset', { token: new URL(url).searchParams.get('token'), password: PASSWORD });
  }
  for (const lift of [() => site.admin('POST', `${user}/unlock`), reset]) {
    await finishBackground();
    for (const known of browsers) expect((await site.login({ password: 'wrong' }, known)).status).toBe(401);
    expect((await site.login({}, browsers[0])).status).toBe(429);
    expect(await (await site.admin('GET', user)).json()).toMatchObject({ locked: true });
    await lift();
    expect((await site.login({}, browsers[0])).status).toBe(200);
  }
});

test('ten failures block a /64 for five minutes, admin token included', async () => {
  const site = await startSite({ config: { rateLimits: { address: { attempts: 10, seconds, blockSeconds: 300 } } } });
  for (let n = 0; n < 10; n++)
    expect((await site.login({ username: `user${n}` }, from(`2001:db8::${n}`))).status).toBe(401);
  const blocked = await site.login({}, from('2001:db8::ffff'));
  expect(blocked.status).toBe(429);
  expect(Number(blocked.headers.get('retry-after'))).toBeLessThanOrEqual(300);
  expect(await site.status('/api/me', { ...bearer(ADMIN_TOKEN), ...from('2001:db8::1') })).toBe(429);
  expect((await site.login({}, from('2001:db8:0:1::1'))).status).toBe(200);
});

test('refresh has a limit of its own', async () => {
  const site = await startSite({ config: { rateLimits: { refresh: { attempts: 1, seconds } } } });
  expect([(await site.refresh('a')).status, (await site.refresh('a')).status, (await site.login()).status]).toEqual([
    401, 429, 200,
  ]);
});

test('bad bodies get a 4xx', async () => {
  const site = await startSite();
  for (const body of ['{', '[]', 'null', '', '{"username":{},"password":1}', '['.repeat(9000)]) {
    expect((await site.post('/api/login', body)).status).toBe(400);
  }
  expect((await site.login({ password: 'x'.repeat(20_000) })).status).toBe(413);
  expect(await site.status('/api/login')).toBe(405);
  expect((await site.get('/api/login', { accept: 'text/html' })).headers.get('location')).toBe('/auth/login');
});

test('only an admin manages users, whose names stay unique under concurrent creation', async () => {
  const site = await startSite();
  for (const [headers, status] of [
    [{}, 401],
    [bearer('wrong'), 401],
    [cookiesOf(await site.login()), 403],
  ]) {
    expect(await site.status('/api/admin/users', headers)).toBe(status);
    expect((await site.post('/api/admin/users', { username: 'eve', password: PASSWORD }, headers)).status).toBe(status);
    expect((await site.patch(`/api/admin/users/${site.ada.id}`, { role: 'admin' }, headers)).status).toBe(status);
  }
  const made = await Promise.all(['bob', 'BOB', ' Bob ', 'bOb'].map((username) => site.addUser({ username })));
  expect(made.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
  expect((await site.addUser({ username: 'eve', email: 'ADA@example.com' })).status).toBe(409);
  expect((await site.addUser({ username: 'eve', password: 'short' })).status).toBe(400);
  expect((await site.changeAda({ role: 'owner' })).status).toBe(400);
  const list = async (query) => (await site.get(`/api/admin/users?limit=1${query}`, bearer(ADMIN_TOKEN))).json();
  const first = await list('');
  expect(first.items).toEqual([site.ada]);
  expect(await list(`&cursor=${first.nextCursor}`)).toMatchObject({ items: [{ role: 'viewer' }], nextCursor: null });
});

test('a secret that was pasted with its name in front signs nobody out', async () => {
  const site = await startSite();
  const session = cookiesOf(await site.login());
  site.deploy({ AUTH_SECRET: ` AUTH_SECRET='${SECRETS.AUTH_SECRET},${'new'.repeat(11)}'\n` });
  expect([await site.status('/page', session), await site.status('/api/me', session)]).toEqual([200, 200]);
});
