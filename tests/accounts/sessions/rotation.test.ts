import { expect, test } from 'vitest';
import { generateSecret, generateSigningKey } from '../../../lib/services/secrets.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD, SECRETS, startSite } from '../../support/site.js';

test('50 concurrent refreshes give one successor and no sign-out', async () => {
  const site = await startSite();
  const { refresh_token } = await site.tokens();
  const replies = await Promise.all(Array.from({ length: 50 }, () => site.refresh(refresh_token)));
  expect(replies.map(({ status }) => status)).toEqual(Array(50).fill(200));
  const successors = [...new Set(await Promise.all(replies.map(async (reply) => (await reply.json()).refresh_token)))];
  expect(successors).toHaveLength(1);
  expect(successors[0]).not.toBe(refresh_token);
  site.wait(31);
  expect((await site.refresh(successors[0])).status).toBe(200);
});

test('a replay after the grace ends that family alone', async () => {
  const site = await startSite();
  const [first, other] = [await site.tokens(), await site.tokens()];
  const second = await (await site.refresh(first.refresh_token)).json();
  site.wait(31);
  expect((await site.refresh(first.refresh_token)).status).toBe(401);
  expect((await site.refresh(second.refresh_token)).status).toBe(401);
  expect(await site.status('/page', bearer(second.access_token))).toBe(401);
  expect(await site.status('/page', bearer(other.access_token))).toBe(200);
  expect(site.logs).toContainEqual(expect.objectContaining({ event: 'refresh_token_reused', target: site.ada.id }));
});

test.each([1, 3])('%i lost store replies end nothing, even with no grace', async (lost) => {
  const site = await startSite({ env: { AUTH_REFRESH_GRACE: '0' } });
  const { refresh_token } = await site.tokens();
  site.faults.loseReplies = lost;
  const reply = await site.refresh(refresh_token);
  expect([reply.status, site.faults.loseReplies]).toEqual([200, -1]);
  expect((await site.refresh((await reply.json()).refresh_token)).status).toBe(200);
});

test('a session ends when idle, and at its absolute limit however busy', async () => {
  const site = await startSite({ env: { AUTH_IDLE_TTL: '100', AUTH_SESSION_TTL: '250' } });
  const idle = await site.tokens();
  let busy = await site.tokens();
  for (let step = 0; step < 2; step++) {
    site.wait(90);
    busy = await (await site.refresh(busy.refresh_token)).json();
  }
  expect((await site.refresh(idle.refresh_token)).status).toBe(401);
  expect(await site.status('/page', bearer(busy.access_token))).toBe(200);
  site.wait(71);
  expect((await site.refresh(busy.refresh_token)).status).toBe(401);
  expect(await site.status('/page', bearer(busy.access_token))).toBe(401);
});

test('a refresh cookie works only beside its own session cookie', async () => {
  const site = await startSite();
  const [session, refresh] = cookiesOf(await site.login()).cookie.split('; ');
  const [otherSession] = cookiesOf(await site.login()).cookie.split('; ');
  expect((await site.post('/api/refresh', {}, { cookie: `${otherSession}; ${refresh}` })).status).toBe(401);
  expect((await site.refresh(refresh.split('=')[1])).status).toBe(401);
  expect((await site.post('/api/refresh', {}, { cookie: `${session}; ${refresh}` })).status).toBe(200);
});

test('a late renewal does not put an older refresh cookie over a newer one', async () => {
  const site = await startSite();
  const first = cookiesOf(await site.login());
  await site.post('/api/refresh', {}, cookiesOf(await site.post('/api/refresh', {}, first)));
  expect(cookiesOf(await site.post('/api/refresh', {}, first)).cookie).toMatch(/^gh_session=[^;]+$/);
});

test.each([-8, 8])('one hop renews a 3 s cookie when the clock of the gate is off by %i s', async (skew) => {
  const site = await startSite({ env: { AUTH_ACCESS_TTL: '3' } });
  const cookies = cookiesOf(await site.login());
  site.clock.gateAhead = skew * 1000;
  site.wait(20);
  const renewal = await site.get((await site.get('/page?a=1', cookies)).headers.get('location'), cookies);
  expect([renewal.status, renewal.headers.get('location')]).toEqual([307, '/page?a=1']);
  expect(await site.status('/page', cookiesOf(renewal))).toBe(200);
});

test('an outage gives 503s and clears no cookie, while the gate admits and backs off', async () => {
  const site = await startSite();
  const cookies = cookiesOf(await site.login());
  site.faults.down = true;
  for (const reply of [
    await site.get('/api/refresh?next=/', cookies),
    await site.get('/api/me', cookies),
    await site.get('/api/health'),
    await site.login(),
    await site.post('/api/logout', {}, cookies),
  ]) {
    expect([reply.status, reply.headers.get('retry-after'), reply.headers.getSetCookie()]).toEqual([503, '5', []]);
  }
  site.faults.commands.length = 0;
  expect([await site.status('/page', cookies), await site.status('/page', cookies)]).toEqual([200, 200]);
  // One read, tried four times, and none for the second request.
  expect(site.faults.commands).toHaveLength(4);
  site.deploy({ AUTH_REVOCATION_LAG: '0' });
  expect(await site.status('/page', cookies)).toBe(503);
  site.faults.down = false;
  expect(await site.status('/api/me', cookies)).toBe(200);
});

test('secrets rotate without a sign-out, and a dropped one is refused', async () => {
  const site = await startSite();
  const held = [cookiesOf(await site.login()), bearer((await site.tokens()).access_token)];
  const [secret, key] = [generateSecret(), generateSigningKey()];
  site.deploy({
    AUTH_SECRET: `${secret}, ${SECRETS.AUTH_SECRET}`,
    AUTH_SIGNING_KEY: `${key},${SECRETS.AUTH_SIGNING_KEY}`,
  });
  for (const headers of held) expect(await site.status('/page', headers)).toBe(200);
  const renewed = cookiesOf(await site.post('/api/refresh', {}, held[0]));
  site.deploy({ AUTH_SECRET: secret, AUTH_SIGNING_KEY: key });
  for (const headers of held) expect(await site.status('/page', headers)).toBe(401);
  expect(await site.status('/page', renewed)).toBe(200);
});

test('neither the store nor the log holds a token or a password', async () => {
  const site = await startSite();
  const first = await site.tokens();
  const second = await (await site.refresh(first.refresh_token)).json();
  const cookies = cookiesOf(await site.login())
    .cookie.split('; ')
    .map((pair) => pair.split('=')[1]);
  await site.login({ username: PASSWORD });
  const dump = [];
  for (const key of await site.store.command('KEYS', `${site.prefix}:*`)) {
    const read = { string: ['GET', key], hash: ['HGETALL', key], zset: ['ZRANGE', key, 0, -1] };
    dump.push(key, await site.store.command(...read[await site.store.command('TYPE', key)]));
  }
  const text = JSON.stringify([dump, site.logs]);
  expect(text).toContain('$argon2id$');
  for (const secret of [
    first.refresh_token,
    second.refresh_token,
    second.access_token,
    ...cookies,
    PASSWORD,
    ADMIN_TOKEN,
  ]) {
    expect(text).not.toContain(secret);
  }
  for (const value of text.match(/[\w-]{43}/g)) expect((await site.refresh(value)).status).toBe(401);
});

test('a store of a later format is refused', async () => {
  const site = await startSite();
  await site.store.command('SET', `${site.prefix}:format`, '2');
  site.deploy();
  expect(await site.status('/api/health')).toBe(503);
});
