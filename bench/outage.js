// How long each kind of request waits for its reply while the store hangs. Through the gate and a function, over HTTP.
import { randomUUID } from 'node:crypto';
import { getRequestListener } from '@hono/node-server';
import { createGate } from '../dist/gate/index.js';
import { isOwnRoute } from '../dist/gate/own-routes.js';
import { forward } from '../dist/local/forward.js';
import { listen } from '../dist/local/listen.js';
import { createGatehouse } from '../dist/server/index.js';
import { printTable } from './figures.js';
import { startRedis } from './store.js';

const LIMIT_MS = 5000;
const BURST = 60;
const serve = (answer) => listen(0, getRequestListener(answer, { overrideGlobalObjects: false }));
const store = await startRedis();
let isHung = false;
const proxy = await serve((request) =>
  isHung
    ? new Promise(() => {})
    : forward(request, new URL(new URL(request.url).pathname, store.env.UPSTASH_REDIS_REST_URL)),
);

const config = { registration: 'open', roles: ['admin'], rules: [{ path: '/nobody', access: { role: [] } }] };
let [gate, auth] = [];
const site = await serve(async (request) => {
  const verdict = await gate(request);
  if (!verdict.headers.has('x-middleware-next')) return verdict;
  const { pathname } = new URL(request.url);
  if (isOwnRoute(pathname)) return auth.fetch(request);
  return pathname === '/guarded' ? auth.requireAuth(() => new Response())(request) : new Response();
});

/** New instances, so that no answer of the store is remembered. */
function deploy() {
  const runtime = { env: { ...store.env, UPSTASH_REDIS_REST_URL: proxy.url, AUTH_URL: site.url }, log: () => {} };
  [gate, auth] = [createGate(config, runtime), createGatehouse(config, runtime)];
}

const get = (path, headers) => fetch(site.url + path, { headers, redirect: 'manual' });
const post = (path, body, headers) => fetch(site.url + path, { method: 'POST', headers, body: JSON.stringify(body) });
const cookiesOf = (reply) =>
  reply.headers
    .getSetCookie()
    .map((line) => line.split(';')[0])
    .join('; ');

deploy();
const user = { username: 'ada', password: randomUUID() };
const session = { cookie: cookiesOf(await post('/api/register', user)) };
const { key } = await (await post('/api/account/keys', { name: 'CI' }, session)).json();
const { refresh_token } = await (await post('/api/login', { ...user, delivery: 'bearer' })).json();
const share = await (await post('/api/admin/shares', { path: '/', expiresAt: '2999-01-01' }, session)).json();
const guest = cookiesOf(await post('/api/login/share', { token: new URL(share.url).searchParams.get('token') }));
const logins = () => Array.from({ length: BURST }, (_, at) => post('/api/login', { ...user, username: `user${at}` }));

const REQUESTS = {
  'A page': () => get('/page', session),
  'A page that is refused, and audited': () => get('/nobody', session),
  'The same, with a guest cookie too': () => get('/nobody', { cookie: `${session.cookie}; ${guest}` }),
  'A page, with an API key': () => get('/page', { 'x-api-key': key }),
  'A page, as a guest': () => get('/page', { cookie: guest }),
  'A guarded function behind the gate': () => get('/guarded', session),
  Renewal: () => get('/api/refresh?next=/page', session),
  Refresh: () => post('/api/refresh', { refresh_token }),
  Login: () => post('/api/login', user),
  [`The last of ${BURST} logins at once`]: async () => (await Promise.all(logins())).at(-1),
  Registration: () => post('/api/register', { ...user, username: 'bo' }),
  Logout: () => post('/api/logout', {}, session),
  'Logout, with a refresh token too': () => post('/api/logout', { refresh_token }, session),
  'The console': () => get('/auth/admin', session),
  'An OAuth token': () => post('/api/oauth/token', { grant_type: 'client_credentials', client_id: 'app' }),
  Health: () => get('/api/health'),
};

isHung = true;
const rows = [];
for (const [name, send] of Object.entries(REQUESTS)) {
  deploy();
  const start = performance.now();
  const { status } = await send();
  rows.push({ Request: name, Status: status, ms: Math.round(performance.now() - start) });
}
printTable(`With the store hung; the limit is ${LIMIT_MS} ms`, rows);
for (const part of [site, proxy, store]) part.close();
