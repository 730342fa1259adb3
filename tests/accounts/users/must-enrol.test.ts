import { expect, test } from 'vitest';
import { changeAccount } from '../../../lib/accounts/users/changes.js';
import { backUp } from '../../../lib/cli/backup/backup.js';
import { restore } from '../../../lib/cli/backup/restore.js';
import { enrolApp, enrolPasskey } from '../../support/authenticators.js';
import { createSeeder } from '../../support/seed.js';
import { bearer, startSite } from '../../support/site.js';
import { newVisitor, outcome, signedIn } from '../../support/visitor.js';

const KIM = { username: 'kim' };
const REFUSED = '401 mfa_required';

async function start(user = { mustEnrol: true }) {
  const site = await startSite({
    env: { AUTH_REVOCATION_LAG: '0' },
    config: { rules: [{ path: '/guarded', access: 'public' }] },
    serve: (request, auth) => auth.requireAuth(() => new Response('page'))(request),
  });
  const { services, importUser } = await createSeeder(site);
  await importUser({ id: '7', ...KIM, ...user });
  const atGate = async (visitor) =>
    (await site.gate(new Request(`${site.url}/page`, { headers: visitor.headers() }))).status;
  return { site, services, atGate, shown: async () => (await site.admin('GET', '/users/7')).json() };
}

test('a user who must enrol opens nothing else until they have, and then their other sessions end', async () => {
  const { site, shown, atGate } = await start();
  expect(await outcome(site.login({ ...KIM, delivery: 'bearer' }))).toBe(REFUSED);
  const [kim, thief] = [await signedIn(site, KIM), await signedIn(site, KIM)];
  await kim.post('/api/refresh');
  for (const holder of [kim, thief]) expect(await atGate(holder)).toBe(401);
  for (const path of ['/page', '/guarded', '/api/me']) expect(await outcome(kim.send('GET', path))).toBe(REFUSED);
  expect(await outcome(kim.post('/api/account/keys', { name: 'ci' }))).toBe(REFUSED);
  const settings = { name: 'App', type: 'public', redirectUris: ['https://app.example/cb'] };
  const { clientId } = await (await site.admin('POST', '/clients', settings)).json();
  const query = `response_type=code&scope=openid&code_challenge_method=S256&code_challenge=${'a'.repeat(43)}`;
  const authorize = `/api/oauth/authorize?client_id=${clientId}&redirect_uri=https://app.example/cb&${query}`;
  for (const path of ['/page', '/auth/account', authorize])
    expect((await kim.open(path)).headers.get('location')).toMatch(/^\/auth\/factor\?/);
  expect((await kim.open('/auth/factor')).status).toBe(200);
  expect(await shown()).toMatchObject({ role: 'editor', mustEnrol: true });

  await enrolApp(site, kim);
  await kim.post('/api/refresh');
  expect(await kim.status('/page')).toBe(200);
  expect(await kim.json('/api/me')).toMatchObject({ role: 'editor', mfa: true });
  expect(await shown()).not.toHaveProperty('mustEnrol');
  expect(await outcome(thief.send('GET', '/guarded'))).toBe('401 unauthenticated');
});

test('after enrolling a passkey, the password alone is still not enough', async () => {
  const { site } = await start();
  await enrolPasskey(site, await signedIn(site, KIM));
  await site.admin('PATCH', '/users/7', { name: 'Kim' });
  expect(await outcome(site.login(KIM))).toBe(REFUSED);
});

test('a backup keeps the duty, and resetting factors lifts it', async () => {
  const { site, services } = await start();
  const lines = [];
  for await (const line of backUp(services)) lines.push(line);
  await site.admin('DELETE', '/users/7');
  site.wait(1);
  await restore(services, lines, { merge: true, onProgress: () => undefined });
  expect((await (await site.admin('GET', '/users?search=kim')).json()).items).toMatchObject([{ mustEnrol: true }]);
  await site.admin('PATCH', '/users/7', { role: 'viewer' });
  expect(await (await signedIn(site, KIM)).status('/page')).toBe(401);
  await site.admin('DELETE', '/users/7/factors');
  expect(await (await signedIn(site, KIM)).status('/page')).toBe(200);
});

test('when the duty comes later, sessions end, and keys and share links wait', async () => {
  const { site, services, atGate } = await start({ role: 'admin' });
  const [kim, guest] = [await signedIn(site, KIM), newVisitor(site)];
  const share = await (await kim.post('/api/admin/shares', { path: '/page', expiresAt: '2099-01-01' })).json();
  await guest.post('/api/login/share', { token: new URL(share.url).searchParams.get('token') });
  expect(await atGate(guest)).toBe(200);
  const { key } = await (await kim.post('/api/account/keys', { name: 'ci', role: 'editor' })).json();
  await changeAccount(services, '7', () => ({ set: { mustEnrol: true } }));
  expect(await outcome(kim.send('GET', '/page'))).toBe('401 unauthenticated');
  expect(await atGate(guest)).toBe(401);
  for (const path of ['/page', '/guarded']) expect(await outcome(site.get(path, bearer(key)))).toBe(REFUSED);
});

test('when an import lifts the duty, a waiting browser is sent to renew its cookie', async () => {
  const { site, services } = await start();
  const kim = await signedIn(site, KIM);
  await changeAccount(services, '7', () => ({ set: { mustEnrol: false }, isImport: true }));
  expect((await kim.open('/page')).headers.get('location')).toMatch(/^\/api\/refresh\?/);
});
