import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { cookiesOf, PASSWORD, seconds, startSite } from '../../support/site.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const actions = (events) => events.map(({ action }) => action);

test('events name who, whom, where and when, newest first, and hold no typed secret', async () => {
  const site = await startSite({ config: { rateLimits: { account: { attempts: 1, seconds } } } });
  const from = { 'x-real-ip': '192.0.2.7', 'user-agent': 'probe/1' };
  const stolen = await site.tokens();
  await site.refresh(stolen.refresh_token);
  site.wait(31);
  await site.refresh(stolen.refresh_token);
  await site.changeAda({ role: 'viewer' });
  const session = cookiesOf(await site.login({}, from));
  // The gate and the functions order events by the clock alone.
  site.wait(1);
  await site.get('/edit/a?secret=1', session);
  site.wait(1);
  await site.get('/api/admin/users', session);
  await site.post('/api/logout', {}, session);
  await site.login({ username: PASSWORD, password: 'ada' });
  for (let tries = 0; tries < 4; tries++) await site.login({ password: 'hunter2 hunter2' });

  const events = await site.events(`user=${site.ada.id}`);
  expect(actions(events).reverse()).toEqual([
    ...['user_created', 'login', 'refresh_token_reused', 'role_changed', 'login'],
    ...['access_denied', 'access_denied', 'logout', 'login_failed', 'rate_limited'],
  ]);
  const time = new Date(site.clock.now - 2000).toISOString();
  expect(events[5]).toMatchObject({
    actor: site.ada.id,
    actorName: 'Ada',
    address: '192.0.2.7',
    userAgent: 'probe/1',
    time,
  });
  expect(events[4]).toMatchObject({ actorName: 'Ada', detail: 'GET /edit/a as viewer' });
  expect(events[6]).toMatchObject({
    actor: 'admin-token',
    target: site.ada.id,
    targetName: 'Ada',
    detail: 'editor to viewer',
  });
  expect(await site.events('action=login_failed')).toMatchObject([
    { targetName: 'Ada' },
    { target: null, targetName: null },
  ]);
  expect(JSON.stringify([await site.events(), site.logs, site.faults.commands])).not.toMatch(
    /correct horse|hunter2|secret=1/,
  );
  expect(
    (await (await site.admin('GET', '/overview')).json()).days.slice(-2).reduce((sum, day) => sum + day.failures, 0),
  ).toBe(2);
});

test('filters by user, action and time combine, and pages miss nothing', async () => {
  const site = await startSite();
  const times = [];
  for (const role of ['viewer', 'editor', 'viewer', 'editor']) {
    site.wait(10);
    times.push(new Date(site.clock.now).toISOString());
    await site.changeAda({ role });
  }
  const timesOf = async (query) => (await site.events(query)).map(({ time }) => time);
  expect(await timesOf(`user=ADA@example.com&action=Role_Changed&from=${times[1]}&to=${times[2]}`)).toEqual([
    times[2],
    times[1],
  ]);
  const spoof = { 'user-agent': `","actor":"${site.ada.id}","action":"role_changed` };
  await site.login({ username: 'nobody' }, spoof);
  expect([
    await timesOf('user=nobody'),
    (await timesOf('user=ada')).length,
    (await timesOf('action=role_changed')).length,
  ]).toEqual([[], 5, 4]);

  const paged = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await (await site.admin('GET', `/audit?limit=2&cursor=${cursor}`)).json();
    paged.push(...page.items);
    cursor = page.nextCursor;
  }
  expect(paged).toEqual(await site.events());
  await site.admin('DELETE', `/users/${site.ada.id}`);
  expect(actions(await site.events('user=aDA'))).toContain('user_deleted');
  for (const query of ['action=nothing', 'from=yesterday', 'limit=201'])
    expect((await site.admin('GET', `/audit?${query}`)).status).toBe(400);
});

test('a flood of refusals is capped and pushes out no other event, and old events go', async () => {
  const site = await startSite({ config: { audit: { failures: 5, days: 2 } } });
  const session = cookiesOf(await site.login());
  for (let n = 0; n < 30; n++) await site.get(`/api/admin/users/${n}`, session);
  expect(actions(await site.events())).toEqual([...Array(5).fill('access_denied'), 'login', 'user_created', 'login']);
  site.wait(2 * 24 * 3600 + 1);
  await site.changeAda({ role: 'viewer' });
  expect(actions(await site.events())).toEqual(['role_changed', 'login']);
  expect(await site.store.command('ZCARD', `${site.prefix}:audit:admin`)).toBe(1);
});

test('a failed audit write does not fail a sign-in', async () => {
  const site = await startSite();
  await site.store.command('SET', `${site.prefix}:audit:session`, 'of the wrong type');
  expect(await site.status('/api/me', cookiesOf(await site.login()))).toBe(200);
  expect(site.logs).toContainEqual({ event: 'audit_write_failed', action: 'login' });
});

test('markup and formulas stay text in pages and exports', async () => {
  const site = await startSite();
  const username = `=HYPERLINK("x")${MARKUP}`;
  const { id } = await (await site.addUser({ username, role: 'admin' })).json();
  const session = cookiesOf(await site.login({ username }, { 'user-agent': `@SUM(1),"${MARKUP}` }));
  await site.post('/api/account/keys', { name: `+1${MARKUP}` }, session);
  const pages = [
    '/auth/account',
    ...['', '/users', `/users/${id}`, '/keys', '/audit', `/audit?user=">${MARKUP}`].map((path) => `/auth/admin${path}`),
  ];
  const replies = await Promise.all(pages.map((path) => site.get(path, session)));
  replies.push(await site.submit(`/auth/admin/users/${id}?action=delete`, { id, about: username }, session));
  for (const reply of replies) {
    const page = await reply.text();
    expect([reply.url, reply.status, page.includes('<img'), page.includes('&lt;img')]).toEqual([
      reply.url,
      200,
      false,
      true,
    ]);
  }

  const rows = parse(await (await site.get('/api/admin/audit/export', session)).text(), { columns: true });
  expect(rows.flatMap(Object.values).filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);
  expect(rows[1]).toMatchObject({ action: 'login', actorName: `'${username}`, userAgent: `'@SUM(1),"${MARKUP}` });
  const lines = (await (await site.get('/api/admin/audit/export?format=jsonl&action=login', session)).text())
    .trim()
    .split('\n');
  expect(lines.map((line) => JSON.parse(line).actorName)).toEqual([username, 'admin-token']);
});

test('a query takes a time in seconds or milliseconds, and does not mistake a bare year for one', async () => {
  const site = await startSite();
  const count = async (from) => (await site.events(`action=user_created&from=${from}`)).length;
  const second = Math.floor(site.clock.now / 1000);
  expect([await count(second), await count(second * 1000), await count(second + 1)]).toEqual([1, 1, 0]);
  for (const from of ['2030', '20300131', '20300131120000'])
    expect((await site.admin('GET', `/audit?from=${from}`)).status).toBe(400);
});

test('a token in a path is left out, and a name that starts like one is kept', async () => {
  const site = await startSite();
  await site.addUser({ username: 'CaseyJones' });
  const { access_token } = await site.tokens({ username: 'CaseyJones' });
  await site.get(`/api/admin/users/${access_token.split('.')[1]}`, { authorization: `Bearer ${access_token}` });
  expect(await site.events('action=access_denied')).toMatchObject([
    { actorName: 'CaseyJones', detail: expect.stringContaining('/users/eyJ…') },
  ]);
});

test('part of a key is left out too, as is a token that the length limit would cut', async () => {
  const site = await startSite();
  const padding = 'x'.repeat(220);
  await site.login({}, { 'user-agent': `gh_key_abc ${padding} eyJ${'a'.repeat(60)}` });
  expect(await site.events('user=ada&action=login')).toMatchObject([{ userAgent: `gh_key_… ${padding} eyJ…` }]);
});
