import { randomUUID } from 'node:crypto';
import { getRequestListener } from '@hono/node-server';
import { isForGatehouse } from '../../lib/adapters/mount.js';
import { createGate } from '../../lib/gate/index.js';
import { listen } from '../../lib/local/listen.js';
import { createGatehouse } from '../../lib/server/index.js';
import { createPasswords } from '../../lib/services/passwords/passwords.js';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { startProxy } from './proxy.js';
import { startTestStore } from './store.js';

export const PASSWORD = 'correct horse battery staple';
export const ADMIN_TOKEN = generateSecret();
export const argon2 = { memory: 19456, iterations: 2, parallelism: 1 };
export const SECRETS = {
  AUTH_SECRET: generateSecret(),
  AUTH_SIGNING_KEY: generateSigningKey(),
  // Nearly every test signs in with it first, so it has the least cost that Argon2id allows.
  ADMIN_TOKEN_HASH: await createPasswords({ memory: 8, iterations: 1, parallelism: 1 }).hash(ADMIN_TOKEN),
};
/** A window so long that no test meets its end. */
export const seconds = 1e9;

/** One for the whole test process. Each site has its own prefix in it. */
let sharedStore = null;

const RULES = [
  { path: '/', access: 'public' },
  { path: '/edit/*', access: { role: 'editor' } },
];

export const bearer = (token) => ({ authorization: `Bearer ${token}` });
export const cookiesOf = (reply) => ({
  cookie: reply.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; '),
});

/**
 * The gate and the functions over HTTP, with a clock to move, a real store and one editor, Ada.
 * Behind the gate, `serve` answers whatever is not Gatehouse's own. With `mail`, sent messages are in `outbox`.
 * It needs no test runner, so browser tests use it too; they must call `close`.
 */
export async function openSite({ env = {}, config = {}, mail = false, hooks = undefined, serve = undefined } = {}) {
  sharedStore ??= startTestStore();
  const store = await sharedStore;
  const proxy = await startProxy(store);
  const prefix = randomUUID();
  const clock = { now: Date.now(), gateAhead: 0 };
  const [logs, outbox] = [[], []];
  const stored = { UPSTASH_REDIS_REST_URL: proxy.url, UPSTASH_REDIS_REST_TOKEN: store.token, AUTH_PREFIX: prefix };
  let gate = null;
  let auth = null;

  async function answer(request) {
    const verdict = await gate(request);
    if (!verdict.headers.has('x-middleware-next')) return verdict;
    if (isForGatehouse(request, { accountDeletion: true })) return auth.fetch(request);
    return serve ? serve(request, auth) : new Response('page', verdict);
  }
  const server = await listen(0, getRequestListener(answer, { overrideGlobalObjects: false }));
  const variables = { ...SECRETS, AUTH_URL: server.url, ...stored, ...env };

  /** Starts new instances, with some variables or settings changed. */
  function deploy(changed = {}, settings = {}) {
    const log = (event, fields) => logs.push({ event, ...fields });
    const runtime = { env: { ...variables, ...changed }, log, now: () => clock.now };
    const all = { rules: RULES, argon2, ...config, ...settings };
    gate = createGate(all, { ...runtime, now: () => clock.now + clock.gateAhead });
    auth = createGatehouse(all, { ...runtime, hooks, sendMail: mail ? (sent) => outbox.push(sent) : undefined });
  }
  deploy();

  const send = (method, path, body = undefined, headers = {}) =>
    fetch(new URL(path, server.url), {
      method,
      redirect: 'manual',
      headers: { ...(body !== undefined && { 'content-type': 'application/json' }), ...headers },
      body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
    });
  const get = (path, headers = {}) => send('GET', path, undefined, headers);
  const post = (path, body, headers = {}) => send('POST', path, body, headers);
  const login = (fields = {}, headers = {}) =>
    post('/api/login', { username: 'ada', password: PASSWORD, ...fields }, headers);

  /** The admin token's session, which spares a hash on each call. It is renewed when the clock or a deploy ends it. */
  let adminSession = {};
  async function admin(method, path, body = undefined) {
    const reply = await send(method, `/api/admin${path}`, body, adminSession);
    if (reply.status !== 401) return reply;
    const tokens = await (await post('/api/login', { token: ADMIN_TOKEN, delivery: 'bearer' })).json();
    adminSession = bearer(tokens.access_token);
    return send(method, `/api/admin${path}`, body, adminSession);
  }
  const addUser = (fields) => admin('POST', '/users', { password: PASSWORD, ...fields });
  const ada = await (await addUser({ username: 'Ada', email: 'ada@example.com', role: 'editor' })).json();

  return {
    ...{ url: server.url, variables, store, prefix, clock, logs, outbox, faults: proxy.faults, ada },
    ...{ deploy, send, get, post, login, admin, addUser },
    auth: () => auth,
    gate: (request) => gate(request),
    patch: (path, body, headers = {}) => send('PATCH', path, body, headers),
    delete: (path, headers = {}) => send('DELETE', path, undefined, headers),
    /** Posts a form as a browser would. */
    submit: (path, fields, headers = {}) =>
      post(path, String(new URLSearchParams(fields)), {
        'content-type': 'application/x-www-form-urlencoded',
        accept: 'text/html',
        ...headers,
      }),
    status: async (path, headers = {}) => (await get(path, headers)).status,
    tokens: async (fields = {}) => (await login({ delivery: 'bearer', ...fields })).json(),
    refresh: (token) => post('/api/refresh', { refresh_token: token }),
    changeAda: (change) => admin('PATCH', `/users/${ada.id}`, change),
    events: async (query = '') => (await (await admin('GET', `/audit?${query}`)).json()).items,
    wait(elapsed) {
      clock.now += elapsed * 1000;
    },
    close() {
      for (const part of [server, proxy]) part.close();
    },
  };
}

/** `openSite`, closed at the end of the Vitest test. */
export async function startSite(options = {}) {
  const { onTestFinished } = await import('vitest');
  const site = await openSite(options);
  onTestFinished(site.close);
  return site;
}
