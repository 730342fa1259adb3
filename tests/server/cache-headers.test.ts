import { Hono } from 'hono';
import { expect, onTestFinished, test } from 'vitest';
import { createHonoGuards } from '../../lib/adapters/hono/index.js';
import { createNextAuth } from '../../lib/adapters/next/index.js';
import { isShareable } from '../../lib/cli/doctor/visitor.js';
import { listen } from '../../lib/local/listen.js';
import { createRouter } from '../../lib/local/router.js';
import { bearer, startSite } from '../support/site.js';

const PRIVATE = {
  'cache-control': 'private, no-store',
  'cdn-cache-control': 'no-store',
  'vercel-cdn-cache-control': 'no-store',
};
const SHARED = {
  'Cache-Control': 'public, max-age=60',
  'CDN-Cache-Control': 'max-age=60',
  'Vercel-CDN-Cache-Control': 'max-age=60',
  'Cloudflare-CDN-Cache-Control': 'max-age=60',
  'Surrogate-Control': 'max-age=60',
  'X-Frame-Options': 'DENY',
};
const OVERRULED = {
  ...PRIVATE,
  'cloudflare-cdn-cache-control': 'no-store',
  'surrogate-control': 'no-store',
  'x-frame-options': 'DENY',
};
const PAIRS = Object.entries(SHARED);

const headersOf = (reply) => Object.fromEntries(reply.headers);
const shared = () => new Response('secret', { headers: SHARED });

async function start() {
  const site = await startSite();
  const headers = { ...bearer((await site.tokens()).access_token), host: new URL(site.url).host };
  return { site, headers, request: () => new Request(`${site.url}/page`, { headers }) };
}

async function askNodeGuard(handler) {
  const { site, headers } = await start();
  const server = await listen(0, site.auth().node.requireAuth(handler));
  onTestFinished(server.close);
  return fetch(server.url, { headers });
}

test.each([
  ['Web', (site) => site.auth().requireAuth(shared)],
  ['Hono', (site) => new Hono().get('/page', createHonoGuards(site.auth()).requireAuth(), shared).fetch],
  ['Next.js', (site) => createNextAuth({}, { env: site.variables }).requireAuth(shared)],
])("a %s guard overrules each of its handler's cache headers, and no other", async (_, guarded) => {
  const { site, request } = await start();
  const reply = await guarded(site)(request());
  expect(await reply.text()).toBe('secret');
  expect(headersOf(reply)).toMatchObject(OVERRULED);
});

test.each([
  ['setHeader', (res) => PAIRS.map(([name, value]) => res.setHeader(name, value))],
  ['setHeaders', (res) => res.setHeaders(new Headers(SHARED))],
  ['appendHeader', (res) => PAIRS.map(([name, value]) => res.appendHeader(name, value))],
  ['flushHeaders', (res) => res.setHeaders(new Headers(SHARED)).flushHeaders()],
  ['writeHead with an object', (res) => res.writeHead(200, SHARED)],
  ['writeHead with a message', (res) => res.writeHead(200, 'Fine', SHARED)],
  ['writeHead with an undefined message', (res) => res.writeHead(200, undefined, SHARED)],
  ['writeHead with a flat list', (res) => res.writeHead(200, PAIRS.flat())],
  ['writeHead with pairs', (res) => res.writeHead(200, 'Fine', PAIRS)],
  ['writeHeader', (res) => (res.writeHeader ?? res.writeHead).call(res, 200, SHARED)],
])('a (req, res) guard overrules %s', async (name, setHeaders) => {
  const reply = await askNodeGuard((_, res) => {
    try {
      setHeaders(res);
    } finally {
      res.end('secret');
    }
  });
  const frames = name === 'appendHeader' ? 'SAMEORIGIN, DENY' : 'DENY';
  expect(headersOf(reply)).toMatchObject({ ...OVERRULED, 'x-frame-options': frames });
  expect(await reply.text()).toBe('secret');
});

test('a (req, res) handler that answers later cannot remove them, and keeps its status and cookies', async () => {
  const reply = await askNodeGuard((_, res) => {
    setImmediate(() => {
      for (const name of Object.keys(PRIVATE)) res.removeHeader(name);
      res.writeHead(201, 'Made', { 'set-cookie': ['a=1', 'b=2'] }).end();
    });
  });
  expect(headersOf(reply)).toMatchObject(PRIVATE);
  expect([reply.status, reply.statusText, reply.headers.getSetCookie()]).toEqual([201, 'Made', ['a=1', 'b=2']]);
});

test("protected pages, refusals and Gatehouse's own replies are private, and public pages are left alone", async () => {
  const { site, headers } = await start();
  for (const path of ['/page', '/api/me', '/auth/login']) {
    for (const sent of [headers, {}, { accept: 'text/html' }])
      expect(headersOf(await site.get(path, sent)), path).toMatchObject(PRIVATE);
  }
  expect(Object.keys(headersOf(await site.get('/'))).join()).not.toContain('cache-control');
});

test("locally, the gate's cache headers replace vercel.json's and a dev server's, and not a function's", async () => {
  const { site, headers } = await start();
  const route = createRouter({
    routes: [{ src: '^/.*$', headers: { 'Vercel-CDN-Cache-Control': 'max-age=60' }, continue: true }],
    middleware: site.gate,
    functions: new Map([
      ['/api/quiet', () => new Response('secret')],
      ['/api/unguarded', shared],
    ]),
    pages: shared,
  });
  const ask = async (path) => headersOf(await route(new Request(site.url + path, { headers })));
  expect(await ask('/api/quiet')).toMatchObject(PRIVATE);
  expect(await ask('/page')).toMatchObject({ ...PRIVATE, 'x-frame-options': 'DENY' });
  expect(await ask('/api/unguarded')).toMatchObject({ 'vercel-cdn-cache-control': 'max-age=60' });
});

test.each([
  [PRIVATE, false],
  [OVERRULED, false],
  [{ 'cache-control': 'No-Store' }, false],
  [{ ...PRIVATE, 'vercel-cdn-cache-control': 'max-age=60' }, true],
  [{ ...PRIVATE, 'cloudflare-cdn-cache-control': 'max-age=60' }, true],
  [{ ...PRIVATE, 'surrogate-control': 'max-age=60' }, true],
  [{ 'vercel-cdn-cache-control': 'no-store', 'cache-control': 's-maxage=60' }, true],
])('doctor knows whether a shared cache may keep %j', (headers, expected) => {
  expect(isShareable({ status: 200, headers: new Headers(headers), text: '' })).toBe(expected);
});
