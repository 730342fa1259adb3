import { randomUUID } from 'node:crypto';
import { getRequestListener } from '@hono/node-server';
import { onTestFinished } from 'vitest';
import { generateSecret, generateSigningKey } from '../../lib/env/generate.js';
import { createGate } from '../../lib/gate/index.js';
import { listen } from '../../lib/local/listen.js';
import { createPasswords } from '../../lib/passwords/passwords.js';
import { createGatehouse } from '../../lib/server/index.js';
import { startTestStore } from './store.js';

export const PASSWORD = 'correct horse battery staple';
export const ADMIN_TOKEN = generateSecret();
export const argon2 = { memory: 19456, iterations: 2, parallelism: 1 };
export const SECRETS = {
  AUTH_SECRET: generateSecret(),
  AUTH_SIGNING_KEY: generateSigningKey(),
  AUTH_URL: 'https://site.example',
  ADMIN_TOKEN_HASH: await createPasswords(argon2).hash(ADMIN_TOKEN),
};
/** A window so long that no test meets its end. */
export const seconds = 1e9;

export const bearer = (token) => ({ authorization: `Bearer ${token}` });
export const cookiesOf = (reply) => ({
  cookie: reply.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; '),
});

/** Stands between the site and its store, to count commands, go down, or lose replies after the write. */
async function startProxy(store) {
  const faults = { down: false, loseReplies: 0, commands: [] };
  const proxy = await listen(0, async (req, res) => {
    const body = Buffer.concat(await req.toArray()).toString();
    faults.commands.push(body);
    if (faults.down) return res.destroy();
    const headers = { ...bearer(store.token), 'upstash-encoding': req.headers['upstash-encoding'] ?? '' };
    const reply = await fetch(store.url + req.url, { method: 'POST', headers, body }).catch(() => null);
    if (!reply) return res.destroy();
    const text = await reply.text();
    if (body.includes(':rotation:') && faults.loseReplies-- > 0) return res.destroy();
    res.writeHead(reply.status).end(text);
  });
  return { ...proxy, faults };
}

/** The gate and the functions over HTTP, with a clock to move, a real store and one editor, Ada. */
export async function startSite({ env = {}, config = {} } = {}) {
  const store = await startTestStore();
  const proxy = await startProxy(store);
  const prefix = randomUUID();
  const clock = { now: Date.now(), gateAhead: 0 };
  const logs = [];
  const rules = [
    { path: '/', access: 'public' },
    { path: '/edit/*', access: { role: 'editor' } },
  ];
  const stored = { UPSTASH_REDIS_REST_URL: proxy.url, UPSTASH_REDIS_REST_TOKEN: store.token, AUTH_PREFIX: prefix };
  let gate = null;
  let auth = null;

  function deploy(changed = {}) {
    const log = (event, fields) => logs.push({ event, ...fields });
    const runtime = { env: { ...SECRETS, ...stored, ...env, ...changed }, log, now: () => clock.now };
    gate = createGate({ rules, ...config }, { ...runtime, now: () => clock.now + clock.gateAhead });
    auth = createGatehouse({ rules, argon2, ...config }, runtime);
  }

  async function answer(request) {
    const verdict = await gate(request);
    if (!verdict.headers.has('x-middleware-next')) return verdict;
    return /\/(api|auth|\.well-known)\//.test(new URL(request.url).pathname)
      ? auth.fetch(request)
      : new Response('page', verdict);
  }

  deploy();
  const server = await listen(0, getRequestListener(answer, { overrideGlobalObjects: false }));
  onTestFinished(() => {
    for (const part of [server, proxy, store]) part.close();
  });

  const get = (path, headers = {}) => fetch(server.url + path, { headers, redirect: 'manual' });
  const send =
    (method) =>
    (path, body, headers = {}) =>
      fetch(server.url + path, {
        method,
        redirect: 'manual',
        headers: { 'content-type': 'application/json', ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
  const [post, patch] = [send('POST'), send('PATCH')];
  const login = (fields = {}, headers = {}) =>
    post('/api/login', { username: 'ada', password: PASSWORD, ...fields }, headers);
  const addUser = (fields) => post('/api/admin/users', { password: PASSWORD, ...fields }, bearer(ADMIN_TOKEN));
  const ada = await (await addUser({ username: 'Ada', email: 'ada@example.com', role: 'editor' })).json();

  return {
    ...{
      url: server.url,
      store,
      prefix,
      clock,
      logs,
      faults: proxy.faults,
      ada,
      deploy,
      get,
      post,
      patch,
      login,
      addUser,
    },
    auth: () => auth,
    gate: (request) => gate(request),
    status: async (path, headers = {}) => (await get(path, headers)).status,
    tokens: async (fields = {}) => (await login({ delivery: 'bearer', ...fields })).json(),
    refresh: (token) => post('/api/refresh', { refresh_token: token }),
    changeAda: (change) => patch(`/api/admin/users/${ada.id}`, change, bearer(ADMIN_TOKEN)),
    wait(elapsed) {
      clock.now += elapsed * 1000;
    },
  };
}
