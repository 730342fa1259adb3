import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createGate } from '../../lib/gate/index.js';
import { createTestUsers, startTestStore } from '../../lib/local/testing/index.js';
import { createGatehouse } from '../../lib/server/index.js';
import { startServer } from '../support/server.js';
import { argon2 } from '../support/site.js';

const SITE = 'https://site.example';
const config = {
  argon2,
  rules: [{ path: '/pay/*', access: { role: 'editor', group: 'finance', mfa: true } }],
};

let store = null;
beforeAll(async () => {
  store = await startTestStore({ url: SITE });
});
afterAll(() => store.close());
afterEach(() => vi.unstubAllEnvs());

const testUsers = (changed = {}) => createTestUsers(config, { env: { ...store.env, ...changed } });
function call(path, headers, init = {}) {
  const { fetch } = createGatehouse(config, { env: store.env, log: () => undefined });
  return fetch(new Request(SITE + path, { headers, ...init }));
}

/** Makes an empty folder with these files the current one, for this test. */
function enterFolder(files = {}) {
  const [before, folder] = [process.cwd(), mkdtempSync(join(tmpdir(), 'gatehouse-'))];
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(before);
    rmSync(folder, { recursive: true });
  });
}

test.each(['cookie', 'bearer'])('the gate and the functions take a %s, with the rights asked for', async (kind) => {
  const gate = createGate(config, { env: store.env, log: () => undefined });
  const user = { role: 'editor', groups: ['finance'], mfa: true };
  const statuses = [];
  for (const less of [{}, { role: 'viewer' }, { groups: [] }, { mfa: false }]) {
    const headers = await testUsers().headers({ ...user, ...less }, kind);
    statuses.push((await gate(new Request(`${SITE}/pay/slip`, { headers }))).status);
    expect(await (await call('/api/me', headers)).json()).toMatchObject({ ...user, ...less });
  }
  expect(statuses).toEqual([200, 403, 403, 401]);
});

test('a user has real sessions, one for each call, and a password that signs in', async () => {
  const users = testUsers();
  const ada = await users.create({ username: 'ada', email: 'ada@example.com', password: 'pässword' });
  const [first, second] = [await users.headers(ada), await users.headers(ada)];
  expect((await call('/api/logout', first, { method: 'POST' })).ok).toBe(true);
  expect((await call('/api/me', first)).status).toBe(401);
  expect(await (await call('/api/me', second)).json()).toMatchObject({ id: ada.id, email: 'ada@example.com' });
  expect((await call('/api/refresh', second, { method: 'POST' })).status).toBe(200);
  const body = JSON.stringify({ username: ada.email, password: 'pässword' });
  expect((await call('/api/login', {}, { method: 'POST', body })).status).toBe(200);
});

test('a session is for the account as it is now', async () => {
  const users = testUsers();
  const [bo, admin] = [await users.create(), await users.headers({ role: 'admin' }, 'bearer')];
  const change = (fields) =>
    call(`/api/admin/users/${bo.id}`, admin, { method: 'PATCH', body: JSON.stringify(fields) });
  await change({ role: 'editor' });
  expect(await (await call('/api/me', await users.headers(bo))).json()).toMatchObject({ role: 'editor' });
  await change({ disabled: true });
  await expect(users.cookies(bo)).rejects.toThrow('is disabled');
});

test.each(['cookie', 'bearer'])('a user carries a name, metadata and custom claims, by %s', async (kind) => {
  const [data, custom] = [{ name: 'Cy', metadata: { plan: 'pro' } }, { seats: 3 }];
  const headers = await testUsers().headers({ ...data, custom }, kind);
  expect(await (await call('/api/account/profile', headers)).json()).toMatchObject(data);
  expect(await (await call('/api/me', headers)).json()).toMatchObject({ custom });
});

test('bad input is named', async () => {
  const users = testUsers();
  await expect(users.create({ role: 'boss' })).rejects.toThrow(/role.*viewer, editor, admin/i);
  await expect(users.create({ group: 'finance' })).rejects.toThrow('group');
  await expect(users.create({ custom: { a: 'a'.repeat(1024) } })).rejects.toThrow('the limit is 1024');
  await expect(users.headers({}, 'basic')).rejects.toThrow("'cookie' or 'bearer'");
  await expect(testUsers({ AUTH_SECRET: '' }).create()).rejects.toThrow('AUTH_SECRET is not set');
  await expect(startTestStore({ url: 'localhost:3000' })).rejects.toThrow('url must be');
});

test("the process's variables stand alone, whatever .env.local holds", async () => {
  enterFolder({ '.env.local': 'VERCEL="1"\nAUTH_PREFIX=other' });
  for (const [name, value] of Object.entries(store.env)) vi.stubEnv(name, value);
  expect((await call('/api/me', await createTestUsers(config).headers())).status).toBe(200);
});

test("it finds a running local server, and signs with the project's secrets for this machine alone", async () => {
  const users = createTestUsers(config);
  async function serve(env) {
    const server = await startServer({ AUTH_DATA_DIR: dataDir, REDIS_URL: '', ...env });
    onTestFinished(() => server.stop());
    return server;
  }
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  vi.stubEnv('AUTH_DATA_DIR', dataDir);
  const home = process.cwd();
  /** Away from the developer's own .env files. */
  function inDataDir(work) {
    process.chdir(dataDir);
    return work().finally(() => process.chdir(home));
  }

  await expect(inDataDir(users.create)).rejects.toThrow('no local server is using');
  const server = await serve({});
  const headers = await inDataDir(() => users.headers({ role: 'editor' }));
  expect((await fetch(`${server.url}/admin/guestbook`, { headers })).status).toBe(200);
  await server.stop();
  await serve({ AUTH_URL: SITE });
  await expect(inDataDir(users.create)).rejects.toThrow(`refuses to sign for ${SITE}`);
});

describe('a store that may be deployed is refused, and sent nothing', () => {
  /** Stands for the near end of a tunnel. */
  const tunnel = createServer((socket) => socket.destroy());
  const connected = vi.fn();
  beforeAll(() => once(tunnel.on('connection', connected).listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void tunnel.close());
  const tunnelUrl = () => `http://127.0.0.1:${tunnel.address().port}`;

  /** No request leaves, even if the guard under test is broken. */
  async function expectRefused(users, message) {
    const sent = vi.spyOn(globalThis, 'fetch').mockRejectedValue(new Error('A request was made.'));
    onTestFinished(() => sent.mockRestore());
    for (const work of [users.create, users.cookies, users.headers]) await expect(work()).rejects.toThrow(message);
    expect(sent).not.toHaveBeenCalled();
  }

  test.each([
    'https://store.example',
    'http://127.0.0.1.example.com',
    'http://localhost.example.com',
    'http://127.0.0.1:80@store.example',
    'https://localhost',
  ])('at %s', (url) => expectRefused(testUsers({ UPSTASH_REDIS_REST_URL: url }), 'not plain HTTP on this machine'));

  test("under Vercel KV's names", () => {
    const kv = { UPSTASH_REDIS_REST_URL: '', KV_REST_API_URL: 'https://store.example', KV_REST_API_TOKEN: 'a' };
    return expectRefused(testUsers(kv), 'the store at store.example');
  });

  test('behind a tunnel on loopback', async () => {
    const users = testUsers({ UPSTASH_REDIS_REST_URL: tunnelUrl(), UPSTASH_REDIS_REST_TOKEN: 'AXdeployed' });
    await expect(users.create()).rejects.toThrow("not Gatehouse's embedded one");
    expect(connected).not.toHaveBeenCalled();
  });

  test.each(['VERCEL', 'VERCEL_ENV'])('where %s is set', async (name) => {
    await expectRefused(testUsers({ [name]: '1' }), `${name} is set`);
    vi.stubEnv(name, '1');
    await expectRefused(testUsers(), `${name} is set`);
    await expect(startTestStore()).rejects.toThrow(`${name} is set`);
  });

  test.each([
    ['KV_REST_API_URL="https://store.example"\r\nKV_REST_API_TOKEN="a"', 'the store at store.example'],
    ['VERCEL_ENV="production"', 'VERCEL_ENV is set'],
  ])('by a pulled .env.local: %j', (text, message) => {
    enterFolder({ '.env.local': `\uFEFF# Created by Vercel CLI\r\n${text}` });
    return expectRefused(createTestUsers(config), message);
  });
});
