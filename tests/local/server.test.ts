import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../support/server.js';
import { bearer, PASSWORD } from '../support/site.js';

async function start(env = {}) {
  const server = await startServer(env);
  onTestFinished(() => server.stop());
  const call = (method, path, headers = {}, body = undefined) =>
    fetch(server.url + path, { method, headers, body: JSON.stringify(body) });
  const adminToken = /shown once\): (\S+)/.exec(server.output())?.[1];
  async function signInAs(role) {
    await call('POST', '/api/admin/users', bearer(adminToken), { username: role, password: PASSWORD, role });
    const reply = await call('POST', '/api/login', {}, { username: role, password: PASSWORD, delivery: 'bearer' });
    return bearer((await reply.json()).access_token);
  }
  return { ...server, call, adminToken, signInAs };
}

test('secrets and acknowledged writes survive kill -9, and one folder serves one process', async () => {
  const env = {
    AUTH_DATA_DIR: mkdtempSync(join(tmpdir(), 'gatehouse-')),
    AUTH_PREFIX: 'kept',
    AUTH_URL: 'https://site.example',
    REDIS_URL: '',
  };
  onTestFinished(() => rmSync(env.AUTH_DATA_DIR, { recursive: true }));
  const first = await start(env);
  await expect(startServer(env)).rejects.toThrow(/is using/);
  const viewer = await first.signInAs('viewer');
  await first.stop('SIGKILL');
  const second = await start(env);
  expect(second.adminToken).toBeUndefined();
  expect((await second.call('GET', '/api/me', viewer)).status).toBe(200);
});

test('the client address comes from the socket', async () => {
  const server = await start();
  await server.call('POST', '/api/login', { 'x-real-ip': '192.0.2.1' }, { token: 'wrong' });
  await expect.poll(server.output).toContain('"login_failed","address":"127.0.0.1"');
});

test('anyone signs the guestbook, editors approve, admins delete, and markup stays text', async () => {
  const { call, signInAs } = await start();
  const [viewer, editor, admin] = [await signInAs('viewer'), await signInAs('editor'), await signInAs('admin')];
  const sign = () => call('POST', '/api/guestbook', {}, { name: '<b>Eve</b>', message: 'Hello' });
  const listed = async (headers) => (await (await call('GET', '/api/guestbook', headers)).json()).items.length;
  const entry = `/api/guestbook?id=${(await (await sign()).json()).id}`;
  expect([await listed({}), await listed(viewer), await listed(editor)]).toEqual([0, 0, 1]);
  for (const [method, path, headers, status] of [
    ['GET', '/admin/guestbook', viewer, 403],
    ['GET', '/admin/guestbook', editor, 200],
    ['PATCH', entry, {}, 401],
    ['PATCH', entry, viewer, 403],
    ['POST', `${entry}&action=approve`, viewer, 403],
    ['PATCH', entry, editor, 200],
    ['DELETE', entry, editor, 403],
    ['POST', `${entry}&action=delete`, editor, 403],
  ]) {
    expect((await call(method, path, headers)).status, `${method} ${path}`).toBe(status);
  }
  expect(await (await call('GET', '/guestbook')).text()).toContain('&lt;b&gt;Eve&lt;/b&gt;');
  await call('DELETE', entry, admin);
  expect(await listed(editor)).toBe(0);
  // Eleven is more than two windows allow, should the hour turn meanwhile.
  expect((await Promise.all(Array.from({ length: 11 }, sign))).map(({ status }) => status)).toContain(429);
});
