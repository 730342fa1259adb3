import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { expect, onTestFinished, test } from 'vitest';
import { createHonoGuards } from '../../lib/adapters/hono/index.js';
import { listen } from '../../lib/local/listen.js';
import { bearer, cookiesOf, startSite } from '../support/site.js';

async function start() {
  const site = await startSite();
  const guards = createHonoGuards(site.auth());
  const reached = [];
  async function greet(c) {
    reached.push(c.req.path);
    c.header('cache-control', 'public, max-age=60');
    return c.json({ name: c.var.user?.username ?? null, body: await c.req.text() });
  }
  const app = new Hono()
    .all('/any', guards.optionalAuth(), greet)
    .all('/user', guards.requireAuth(), greet)
    .all('/editor', guards.requireRole('editor'), greet)
    .all('/admin', guards.requireRole('admin'), greet)
    .all('/reports', guards.requireAccess({ role: 'editor' }), greet)
    .all('/vault', guards.requireAccess({ mfa: true }), greet)
    .all('/broken', guards.requireAuth(), () => Promise.reject(new Error('mine')))
    .onError((error, c) => c.text(error.message, 500));
  const server = await listen(0, getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  onTestFinished(server.close);
  const send = (path, headers = {}, init = {}) => fetch(server.url + path, { headers, redirect: 'manual', ...init });
  return { site, guards, reached, send, ada: cookiesOf(await site.login()) };
}

test('a handler gets the user and the body, and its reply stays private', async () => {
  const { send, ada } = await start();
  for (const path of ['/any', '/user', '/editor', '/reports']) {
    const reply = await send(path, ada, { method: 'POST', body: 'Dear all' });
    expect(await reply.json()).toEqual({ name: 'Ada', body: 'Dear all' });
    expect(reply.headers.get('cache-control')).toBe('private, no-store');
  }
  expect(await (await send('/any')).json()).toMatchObject({ name: null });
});

test('each guard refuses without running the handler', async () => {
  const { site, reached, send, ada } = await start();
  expect((await send('/user')).status).toBe(401);
  expect((await send('/admin', ada)).status).toBe(403);
  expect(await (await send('/vault', ada)).json()).toMatchObject({ error: 'mfa_required' });
  expect((await send('/any', bearer('forged'))).status).toBe(401);
  expect((await send('/user', { ...ada, origin: 'https://other.example' }, { method: 'POST' })).status).toBe(403);
  site.wait(901);
  expect((await send('/user', ada)).headers.get('location')).toMatch(/^\/api\/refresh\?next=%2Fuser/);
  expect(reached).toEqual([]);
});

test("a handler's error reaches the app's own onError", async () => {
  const { send, ada } = await start();
  expect(await (await send('/broken', ada)).text()).toBe('mine');
});

test('a misspelt role fails at start-up', async () => {
  const { guards } = await start();
  expect(() => guards.requireRole('editer')).toThrow('"editer" is not one of the roles');
});
