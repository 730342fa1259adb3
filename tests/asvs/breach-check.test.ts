import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { defineConfig } from '../../lib/core/config.js';
import { listen } from '../../lib/local/listen.js';
import { createGatehouse } from '../../lib/server/index.js';
import { isBreached, rangeUrl } from '../../lib/services/passwords/breach-check.js';
import { cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { outcome, ROOMY } from '../support/visitor.js';

const [BREACHED, FRESH] = ['a leaked café au lait', 'nine herons cross the weir'];
const sha1 = (text) => createHash('sha1').update(text).digest('hex').toUpperCase();
const lineOf = (password, count) => `${sha1(password).slice(5)}:${count}`;
const OTHER = lineOf('another', 3);
const says = (body) => (res) => res.end(body);
const RANGE = says([OTHER, lineOf(BREACHED, 12), lineOf(FRESH, 0)].join('\r\n'));

// Should the code ever ignore the mirror, its request stops here and does not go to the real service.
let spy = null;
beforeEach(() => {
  const send = globalThis.fetch;
  spy = vi.spyOn(globalThis, 'fetch').mockImplementation(async (to, init) => {
    if (new URL(to.url ?? to).hostname !== '127.0.0.1') throw new Error('Tests stay on loopback.');
    return send(to, init);
  });
});
afterEach(() => spy.mockRestore());

/** A site whose mirror is a stand-in, which gives whatever `service.answer` does. */
async function withStandIn() {
  const service = { answer: RANGE, asked: [] };
  const server = await listen(0, (req, res) => {
    service.asked.push(req);
    service.answer(res);
  });
  onTestFinished(server.close);
  const site = await startSite({ config: { rateLimits: ROOMY } });
  site.deploy({}, { breachCheck: `${server.url}/range` });
  return { site, service, server };
}

/** Each route that sets a password. The reset is last, since it ends the session that the change needs. */
async function settersOf(site) {
  const link = async (path) => new URL((await (await site.admin('POST', path, {})).json()).url).searchParams;
  const invitation = (await link('/invitations')).get('invitation');
  const token = (await link(`/users/${site.ada.id}/reset-link`)).get('token');
  const cookies = cookiesOf(await site.login());
  return {
    create: (password) => site.addUser({ username: 'bo', password }),
    register: (password) => site.post('/api/register', { username: 'cy', invitation, password }),
    change: (password) => site.post('/api/account/password', { currentPassword: PASSWORD, password }, cookies),
    reset: (password) => site.post('/api/login/reset', { token, password }),
  };
}

test('a breached password is refused wherever one is set', async () => {
  const { site } = await withStandIn();
  for (const [name, set] of Object.entries(await settersOf(site))) {
    const reply = await set(BREACHED);
    expect([reply.status, (await reply.json()).fields.password], name).toEqual([400, expect.stringMatching(/breach/)]);
  }
});

test.each(['create', 'register', 'change', 'reset'])('an outage loses nothing: %s works afterwards', async (name) => {
  const { site, service } = await withStandIn();
  const set = (await settersOf(site))[name];
  service.answer = (res) => res.writeHead(500).end();
  expect(await outcome(set(FRESH))).toBe('503 provider_unavailable');
  expect((await site.login()).status).toBe(200);
  service.answer = RANGE;
  expect((await set(FRESH)).ok).toBe(true);
});

test('after an outage, the page says why and still holds its link', async () => {
  const { site, service } = await withStandIn();
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json();
  const token = new URL(url).searchParams.get('token');
  const [, action] = /<form[^>]* action="([^"]+)"/.exec(await (await site.get(url)).text());
  service.answer = says('');
  const reply = await site.submit(action.replaceAll('&amp;', '&'), { token, password: FRESH });
  const page = await reply.text();
  expect(reply.status).toBe(503);
  for (const part of ['could not be checked', token, 'name="password"']) expect(page).toContain(part);
});

test('only five hex digits leave, and padding is asked for', async () => {
  const { site, service } = await withStandIn();
  await site.addUser({ username: 'bo', password: FRESH });
  expect(service.asked.map(({ method, url }) => `${method} ${url}`)).toEqual([`GET /range/${sha1(FRESH).slice(0, 5)}`]);
  const [{ headers }] = service.asked;
  expect(headers).toMatchObject({ 'add-padding': 'true', 'user-agent': 'Gatehouse' });
  expect(JSON.stringify(headers)).not.toMatch(/[0-9a-f]{8}|herons|cookie|authorization|content-length/i);
});

test('nothing is asked at sign-in, for a password that is refused anyway, or by default', async () => {
  const { site, service } = await withStandIn();
  expect((await site.login()).status).toBe(200);
  for (const password of ['short', 'qwerty123456789', 'Gatehouse-123456'])
    expect((await site.addUser({ username: 'bo', password })).status).toBe(400);
  site.deploy();
  expect((await site.addUser({ username: 'bo', password: BREACHED })).status).toBe(201);
  expect(service.asked).toEqual([]);
});

test('a match is found in either case, with either line ending, and however an accent was typed', async () => {
  const { site, service } = await withStandIn();
  const line = lineOf(BREACHED, 10);
  for (const body of [line, `${line}\r\n${OTHER}\r\n`, `${OTHER}\n${line.toLowerCase()}\n`]) {
    service.answer = says(body);
    expect((await site.addUser({ username: 'bo', password: BREACHED.normalize('NFD') })).status, body).toBe(400);
  }
});

test.each([
  ['an error', (res) => res.writeHead(429).end(OTHER), 'status 429'],
  ['a partial reply', (res) => res.writeHead(206).end(OTHER), 'status 206'],
  ['a redirect', (res) => res.writeHead(302, { location: '/elsewhere' }).end(), 'status 302'],
  ['an empty 200', says(''), 'other than a range list'],
  ['an HTML page', says(`<html>No ${sha1(FRESH).slice(0, 5)} here</html>`), 'other than a range list'],
  ['a list that is cut short', says(`${OTHER}\r\n${OTHER.slice(0, 20)}`), 'other than a range list'],
  ['a list of whole hashes', says(`${sha1(FRESH)}:5`), 'other than a range list'],
  ['a list of over 1 MiB', says(`${OTHER}\r\n`.repeat(30_000)), 'too large'],
  ['a body that breaks off', (res) => res.write(OTHER, () => res.destroy()), 'broke off'],
  ['silence', () => {}, 'within 2000 ms'],
  ['a body that never ends', (res) => res.write(OTHER), 'within 2000 ms'],
])('%s gives a 503, and a log line without the password or its hash', async (_, answer, reason) => {
  const { site, service } = await withStandIn();
  service.answer = answer;
  const reply = await site.addUser({ username: 'bo', password: FRESH });
  expect([reply.status, await reply.text()]).toEqual([503, expect.stringContaining('could not be checked')]);
  expect(service.asked).toHaveLength(1);
  const logged = site.logs.filter(({ event }) => event === 'provider_unavailable');
  expect(logged).toEqual([{ event: 'provider_unavailable', detail: expect.stringContaining(reason) }]);
  expect(JSON.stringify(logged)).not.toMatch(/[0-9a-f]{5}|herons/i);
});

test('a dead connection gets a second try, and a service that is down gives a 503', async () => {
  const { site, service, server } = await withStandIn();
  service.answer = (res) => (service.asked.length === 1 ? res.destroy() : RANGE(res));
  expect((await site.addUser({ username: 'bo', password: BREACHED })).status).toBe(400);
  server.close();
  expect(await outcome(site.addUser({ username: 'bo', password: FRESH }))).toBe('503 provider_unavailable');
});

test('a bad setting is refused at start-up, and at use for the CLI, which starts no functions', async () => {
  for (const breachCheck of [
    ...['http://mirror.example/range/', 'ftp://127.0.0.1/', 'https://', 'true', '', 1, null, {}],
    ...['https://me:secret@mirror.example/', 'https://mirror.example/?mode=ntlm', 'https://mirror.example/#'],
  ]) {
    expect(() => createGatehouse({ breachCheck }), String(breachCheck)).toThrow(/breachCheck must be/);
  }
  await expect(isBreached(defineConfig({ breachCheck: 'ftp://127.0.0.1/' }), FRESH)).rejects.toThrow(/breachCheck/);
});

test('the setting names the public service or a mirror', () => {
  const urlOf = (breachCheck) => rangeUrl(defineConfig({ breachCheck }));
  expect([undefined, false, true, 'https://mirror.example/range/'].map(urlOf)).toEqual([
    null,
    null,
    'https://api.pwnedpasswords.com/range/',
    'https://mirror.example/range/',
  ]);
});

test('no other test, nor the example site that they run, turns the check on', () => {
  const sources = ['tests', 'example', 'api']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((file) => /\.[jt]sx?$/.test(file) && !file.endsWith('breach-check.test.ts'));
  const turnsOn = (file) => /breachCheck['"]?\s*[:=]\s*true/.test(readFileSync(file, 'utf8'));
  expect([...sources, 'auth.config.ts'].filter(turnsOn)).toEqual([]);
});
