import { expect, test } from 'vitest';
import { bearer, cookiesOf, PASSWORD, seconds, startSite } from '../../support/site.js';

const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0';

test('changing a password needs the current one, ends the other sessions and keeps this one', async () => {
  const site = await startSite();
  const [here, there] = [cookiesOf(await site.login()), await site.tokens()];
  const change = async (currentPassword) =>
    (await site.post('/api/account/password', { currentPassword, password: 'a quite different passphrase' }, here))
      .status;
  expect([await change(undefined), await change('not the password'), await change(PASSWORD)]).toEqual([403, 403, 200]);
  expect([await site.status('/api/me', here), await site.status('/api/me', bearer(there.access_token))]).toEqual([
    200, 401,
  ]);
  expect([(await site.refresh(there.refresh_token)).status, (await site.login()).status]).toEqual([401, 401]);
  site.wait(5);
  expect(await site.status('/page', bearer(there.access_token))).toBe(401);
  const renewal = await site.get((await site.get('/page', here)).headers.get('location'), here);
  expect(await site.status('/page', cookiesOf(renewal))).toBe(200);
});

test('sessions show their device, address and last use, and end one by one or all at once', async () => {
  const site = await startSite();
  const other = await (
    await site.login({ delivery: 'bearer' }, { 'user-agent': FIREFOX, 'x-real-ip': '192.0.2.1' })
  ).json();
  const third = await site.tokens();
  const here = cookiesOf(await site.login());
  site.wait(60);
  await site.post('/api/refresh', { refresh_token: other.refresh_token }, { 'x-real-ip': '192.0.2.2' });
  const list = async () => (await (await site.get('/api/account/sessions', here)).json()).items;
  const [newest, ...rest] = await list();
  expect(newest).toMatchObject({
    device: 'Firefox on Linux',
    address: '192.0.2.2',
    lastUsedAt: new Date(site.clock.now).toISOString(),
    current: false,
  });
  expect(rest.map(({ current }) => current).sort()).toEqual([false, true]);

  await site.delete(`/api/account/sessions/${newest.id}`, here);
  expect([
    await site.status('/page', bearer(other.access_token)),
    await site.status('/api/me', bearer(third.access_token)),
  ]).toEqual([401, 200]);
  await site.delete('/api/account/sessions', here);
  expect(await site.status('/api/me', bearer(third.access_token))).toBe(401);
  expect(await list()).toMatchObject([{ current: true }]);
});

test('the last administrator stays, even when two requests remove both at once', async () => {
  const site = await startSite();
  const bo = await (await site.addUser({ username: 'bo' })).json();
  const ids = [site.ada.id, bo.id];
  const ways = [
    (id) => site.admin('PATCH', `/users/${id}`, { role: 'viewer' }),
    (id) => site.admin('PATCH', `/users/${id}`, { disabled: true }),
    (id) => site.admin('DELETE', `/users/${id}`),
  ];
  for (const remove of ways) {
    for (const id of ids) await site.admin('PATCH', `/users/${id}`, { role: 'admin', disabled: false });
    const replies = await Promise.all(ids.map(remove));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect((await replies.find(({ ok }) => !ok).json()).error).toBe('last_admin');
    expect((await (await site.admin('GET', '/overview')).json()).enabledByRole.admin).toBe(1);
  }
});

test('deleting a user ends all they held, frees their names and leaves nothing of them', async () => {
  const site = await startSite();
  const session = cookiesOf(await site.login());
  const { key } = await (await site.post('/api/account/keys', { name: 'ci' }, session)).json();
  expect((await site.admin('DELETE', `/users/${site.ada.id}`)).status).toBe(200);
  for (const headers of [session, bearer(key)]) {
    expect([await site.status('/api/me', headers), await site.status('/page', headers)]).toEqual([401, 401]);
  }
  const left = await site.store.command('KEYS', `${site.prefix}:*`);
  expect(
    left.filter((name) => name.includes(site.ada.id) || /:(login|users|emails|api-keys?)(:|$)/.test(name)),
  ).toEqual([]);
  expect((await site.addUser({ username: 'ada', email: 'ada@example.com' })).status).toBe(201);
  expect(await site.status('/api/me', session)).toBe(401);
});

test('an administrator unlocks an account, and ends its sessions', async () => {
  const site = await startSite({ config: { rateLimits: { account: { attempts: 2, seconds } } } });
  const path = `/users/${site.ada.id}`;
  for (const password of ['wrong', 'wrong again']) await site.login({ password });
  expect([(await site.login()).status, (await (await site.admin('GET', path)).json()).locked]).toEqual([429, true]);
  await site.admin('POST', `${path}/unlock`);
  const session = cookiesOf(await site.login());
  expect(await site.status('/api/me', session)).toBe(200);
  await site.admin('DELETE', `${path}/sessions`);
  expect(await site.status('/api/me', session)).toBe(401);
});

test('an administrator corrects an address, which ends its links; an API key cannot', async () => {
  const site = await startSite();
  await site.changeAda({ role: 'admin' });
  const { key } = await (
    await site.post('/api/account/keys', { name: 'ci', role: 'admin' }, cookiesOf(await site.login()))
  ).json();
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json();
  expect((await site.patch(`/api/admin/users/${site.ada.id}`, { email: 'eve@example.com' }, bearer(key))).status).toBe(
    403,
  );
  expect([(await (await site.changeAda({ role: 'admin' })).json()).email, await site.status(url)]).toEqual([
    'ada@example.com',
    200,
  ]);
  await site.changeAda({ email: 'new@example.com' });
  const signsIn = async (username) => (await site.login({ username })).status;
  expect([await site.status(url), await signsIn('ada@example.com'), await signsIn('new@example.com')]).toEqual([
    400, 401, 200,
  ]);
});

test('names that look alike are one name, and an invisible one is none', async () => {
  const site = await startSite();
  const tryName = async (username) => (await site.addUser({ username })).status;
  const names = ['Ada\ufe0f', 'A\u200dda', '\u3164', 'a\u202eb', 'Admin-Token', 'می\u200cروم', 'Κωστας'];
  expect(await Promise.all(names.map(tryName))).toEqual([409, 409, 400, 400, 400, 201, 201]);
  expect((await (await site.admin('GET', '/users?search=ΚΩΣ')).json()).items).toHaveLength(1);
});

test('search finds each user once, by the start of a name or an address, across pages', async () => {
  const site = await startSite();
  const hash = `pbkdf2:1:00:${'0'.repeat(64)}`;
  const people = [
    ['Adam', 'adam@example.com'],
    ['zed', 'adz@example.com'],
    ['Ådne', ''],
    ['adé', 'x@example.com'],
    ['bo', 'bo@example.com'],
  ];
  await site.admin(
    'POST',
    '/users/import',
    people.map(([username, email]) => ({ username, email, password_hash: hash })),
  );
  async function search(text) {
    const names = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await (
        await site.admin('GET', `/users?${new URLSearchParams({ search: text, limit: '2', cursor })}`)
      ).json();
      names.push(...page.items.map(({ username }) => username));
      cursor = page.nextCursor;
    }
    return names;
  }
  expect(await search(' AD')).toEqual(['Ada', 'Adam', 'zed', 'adé']);
  expect([await search('å'), await search('*'), (await search('')).length]).toEqual([['Ådne'], [], 6]);
});
