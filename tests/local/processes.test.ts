import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hashAdminToken } from '../../lib/services/passwords/admin-token.js';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { startServer } from '../support/server.js';
import { startTestStore } from '../support/store.js';

const PASSWORD = 'correct horse battery staple';
const HANDBOOK = '/members/handbook.txt';
/** The gate may lag by a second here; the rest is room for a busy machine. */
const GATE_CATCHES_UP = { timeout: 20_000, interval: 100 };

interface Tokens {
  access_token: string;
  refresh_token: string;
}

const cleanups: (() => Promise<unknown>)[] = [];
let first: string;
let second: string;
let admin: string;

async function sharedStore(): Promise<Record<string, string>> {
  if (process.env.TEST_REDIS_URL) return { REDIS_URL: process.env.TEST_REDIS_URL };
  const store = await startTestStore();
  cleanups.push(() => store.close());
  return { UPSTASH_REDIS_REST_URL: store.url, UPSTASH_REDIS_REST_TOKEN: store.token };
}

async function launch(env: Record<string, string>): Promise<string> {
  const server = await startServer(env);
  cleanups.push(() => server.stop());
  return server.url;
}

function send(method: string, url: string, body: object, bearer?: string): Promise<Response> {
  const headers = { 'content-type': 'application/json', ...(bearer && { authorization: `Bearer ${bearer}` }) };
  return fetch(url, { method, headers, body: JSON.stringify(body) });
}

async function status(url: string, { access_token }: Tokens): Promise<number> {
  const reply = await fetch(url, { headers: { authorization: `Bearer ${access_token}` }, redirect: 'manual' });
  await reply.arrayBuffer();
  return reply.status;
}

async function tokensFrom(pending: Promise<Response>): Promise<Tokens> {
  const reply = await pending;
  expect(reply.status).toBe(200);
  return (await reply.json()) as Tokens;
}

function login(server: string, username: string, password: string): Promise<Response> {
  return send('POST', `${server}/api/login`, { username, password, delivery: 'bearer' });
}

function refresh(server: string, { refresh_token }: Tokens): Promise<Response> {
  return send('POST', `${server}/api/refresh`, { refresh_token });
}

/** Makes a user and signs in on the first process, then shows that the second admits the token. */
async function signedInUser(username: string, role: string): Promise<{ id: string; tokens: Tokens }> {
  const created = await send('POST', `${first}/api/admin/users`, { username, password: PASSWORD, role }, admin);
  const { id } = (await created.json()) as { id: string };
  const tokens = await tokensFrom(login(first, username, PASSWORD));
  expect(await status(`${second}/api/me`, tokens)).toBe(200);
  expect(await status(second + HANDBOOK, tokens)).toBe(200);
  return { id, tokens };
}

beforeAll(async () => {
  const token = generateSecret();
  const env = {
    ...(await sharedStore()),
    ADMIN_TOKEN_HASH: await hashAdminToken(token),
    AUTH_SECRET: generateSecret(),
    AUTH_SIGNING_KEY: generateSigningKey(),
    // Instances of one deployment share an issuer, whichever port each listens on.
    AUTH_URL: 'http://localhost',
    AUTH_PREFIX: randomUUID(),
    AUTH_REVOCATION_LAG: '1',
  };
  first = await launch(env);
  second = await launch(env);
  admin = (await tokensFrom(send('POST', `${first}/api/login`, { token, delivery: 'bearer' }))).access_token;
});

afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

describe('two server processes on one store', () => {
  test('a logout on one ends the session on the other', async () => {
    const { tokens } = await signedInUser('leaver', 'viewer');
    expect((await send('POST', `${first}/api/logout`, {}, tokens.access_token)).status).toBe(200);

    expect(await status(`${second}/api/me`, tokens)).toBe(401);
    expect((await refresh(second, tokens)).status).toBe(401);
    await expect.poll(() => status(second + HANDBOOK, tokens), GATE_CATCHES_UP).toBe(401);
  });

  test('a user disabled on one is refused by the other', async () => {
    const { id, tokens } = await signedInUser('disabled', 'viewer');
    expect((await send('PATCH', `${first}/api/admin/users/${id}`, { disabled: true }, admin)).status).toBe(200);

    expect(await status(`${second}/api/me`, tokens)).toBe(401);
    expect((await refresh(second, tokens)).status).toBe(401);
    await expect.poll(() => status(second + HANDBOOK, tokens), GATE_CATCHES_UP).toBe(401);
  });

  test('a user demoted on one loses the role on the other', async () => {
    await send('POST', `${first}/api/admin/users`, { username: 'other', password: PASSWORD, role: 'admin' }, admin);
    const { id, tokens } = await signedInUser('demoted', 'admin');
    expect(await status(`${second}/api/admin/users`, tokens)).toBe(200);
    expect(await status(`${second}/admin/guestbook`, tokens)).toBe(200);
    expect((await send('PATCH', `${first}/api/admin/users/${id}`, { role: 'viewer' }, admin)).status).toBe(200);

    expect(await status(`${second}/api/admin/users`, tokens)).toBe(403);
    await expect.poll(() => status(`${second}/admin/guestbook`, tokens), GATE_CATCHES_UP).toBe(401);
    const renewed = await tokensFrom(refresh(second, tokens));
    expect(await status(`${second}/admin/guestbook`, renewed)).toBe(403);
    expect(await status(second + HANDBOOK, renewed)).toBe(200);
  });

  test('refreshes that race across both give one successor', async () => {
    const { tokens } = await signedInUser('racer', 'viewer');
    const racing = Array.from({ length: 10 }, (_, index) => tokensFrom(refresh(index % 2 ? first : second, tokens)));
    const successors = await Promise.all(racing);

    expect(new Set(successors.map((successor) => successor.refresh_token)).size).toBe(1);
    for (const successor of successors) expect(await status(`${second}/api/me`, successor)).toBe(200);
  });

  test("failed logins on both use up the account's one allowance", async () => {
    await signedInUser('forgetful', 'viewer');
    // The allowance starts again on each quarter hour, which must not fall inside the test.
    await expect.poll(() => Date.now() % 900_000, { timeout: 35_000 }).toBeLessThan(870_000);
    for (const server of [first, second, first, second, first]) {
      expect((await login(server, 'forgetful', 'not the right password')).status).toBe(401);
    }
    for (const server of [first, second]) {
      const reply = await login(server, 'forgetful', PASSWORD);
      expect(reply.status).toBe(429);
      expect(Number(reply.headers.get('retry-after'))).toBeGreaterThan(0);
    }
  });
});
