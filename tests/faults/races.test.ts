import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { deleteAccount } from '../../lib/accounts/users/changes.js';
import { createLink } from '../../lib/accounts/users/links.js';
import { createPasswords } from '../../lib/services/passwords/passwords.js';
import { enrolApp } from '../support/authenticators.js';
import { collectBackground } from '../support/background.js';
import { FAULTS } from '../support/proxy.js';
import { expectWholeRecords } from '../support/records.js';
import { createSeeder } from '../support/seed.js';
import { argon2, PASSWORD, seconds, startSite } from '../support/site.js';
import { outcome, signedIn } from '../support/visitor.js';
import { simulateWaits } from './waits.js';

const statusesOf = async (replies) => (await Promise.all(replies)).map(({ status }) => status).sort();

test('a real timeout ends a real hang, and the next request works', async () => {
  const site = await startSite();
  site.faults.choose = () => FAULTS.hang;
  expect(await statusesOf([site.get('/api/health'), site.login(), site.refresh('token')])).toEqual([503, 503, 503]);
  site.faults.choose = () => undefined;
  expect(await site.status('/api/health')).toBe(200);
});

test('a login that shares the attempt of another waits for one outage, not two', async () => {
  const site = await startSite();
  const waits = simulateWaits(site.variables.UPSTASH_REDIS_REST_URL);
  site.faults.choose = () => waits.hang;
  const init = { method: 'POST', body: JSON.stringify({ username: 'ada', password: 'a guess' }) };
  const login = () => site.auth().fetch(new Request(`${site.url}/api/login`, init));
  expect(await statusesOf([login(), login()])).toEqual([503, 503]);
  expect(waits.now()).toBeLessThan(5000);
});

test('a user who is deleted while their password is checked gets no session', async () => {
  const site = await startSite();
  const { services } = await createSeeder(site);
  async function deleteFirst(res, deliver) {
    await deleteAccount(services, site.ada.id);
    res.end((await deliver()).text);
  }
  site.faults.choose = (command) => (command.includes(':refresh:') ? deleteFirst : undefined);
  expect((await site.login()).status).toBe(401);
  await expectWholeRecords(site);
});

test('unlocking twice at once gives no extra guesses', async () => {
  const finishBackground = collectBackground();
  const site = await startSite({ config: { rateLimits: { account: { attempts: 1, seconds } } } });
  const guess = async () => (await site.login({ password: 'a guess' })).status;
  expect([await guess(), await guess()]).toEqual([401, 429]);
  await Promise.all([1, 2].map(() => site.admin('POST', `/users/${site.ada.id}/unlock`, {})));
  await finishBackground();
  expect([await guess(), await guess()]).toEqual([401, 429]);
});

test('a crowd at one share link gets exactly its uses', async () => {
  const site = await startSite();
  const share = await site.admin('POST', '/shares', { path: '/report/', expiresAt: '2999-01-01', maxUses: 14 });
  const token = new URL((await share.json()).url).searchParams.get('token');
  const open = () => site.post('/api/login/share', { token });
  expect(await statusesOf(Array.from({ length: 16 }, open))).toEqual([...Array(14).fill(200), 400, 400]);
});

test('a login that an outage cuts short gives its attempt back', async () => {
  const finishBackground = collectBackground();
  const site = await startSite({ config: { rateLimits: { account: { attempts: 1, seconds } } } });
  site.faults.choose = (command) => (command.includes('HGETALL') ? FAULTS.hang : undefined);
  expect((await site.login()).status).toBe(503);
  await finishBackground();
  site.faults.choose = () => undefined;
  expect((await site.login()).status).toBe(200);
});

test('a full hashing queue does not tell a right guess at an imported hash from a wrong one', async () => {
  const passwords = createPasswords(argon2, 'salt');
  const stored = createHash('sha256').update(`${PASSWORD}salt`).digest('hex');
  const check = (guess) => passwords.check(guess, stored).catch(({ code }) => code);
  const cheap = createPasswords({ memory: 8, iterations: 1, parallelism: 1 });
  const queued = Array.from({ length: 64 }, () => cheap.hash('filler'));
  expect(await Promise.all([PASSWORD, 'wrong'].map(check))).toEqual(['busy', 'busy']);
  await Promise.all(queued);
  expect(await Promise.all([PASSWORD, 'wrong'].map(check))).toEqual([{ rehash: expect.any(Function) }, null]);
});

test('a confirmation link that was made as its user was being disabled does not work', async () => {
  const site = await startSite();
  const { services } = await createSeeder(site);
  await site.changeAda({ disabled: true });
  const { url } = await createLink(services, site.ada.id, 'verify', { email: 'new@example.com' });
  const verify = () => outcome(site.post('/api/login/verify', { token: new URL(url).searchParams.get('token') }));
  expect(await verify()).toBe('400 invalid_link');
  await site.changeAda({ disabled: false });
  expect(await verify()).toBe(200);
});

test('a session that ends as its second factor arrives is not replaced by a new one', async () => {
  const site = await startSite();
  const ada = await signedIn(site);
  const app = await enrolApp(site, ada);
  const { sessionId } = await ada.json('/api/me');
  let reads = 0;
  site.faults.choose = (command) => {
    if (!command.includes(sessionId) || ++reads !== 2) return undefined;
    return (res) => res.end('{"result":[]}');
  };
  expect(await outcome(ada.post('/api/login/factor', { code: app.next() }))).toBe('401 unauthenticated');
});
