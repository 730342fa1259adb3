import { expect, test } from 'vitest';
import { cookiesOf, PASSWORD, seconds, startSite } from '../../support/site.js';

const NEW_PASSWORD = 'a quite different passphrase';
const secretOf = (url) => [...new URL(url).searchParams.values()][0];
const statuses = (replies) => replies.map(({ status }) => status).sort();

test('registration is closed, but an invitation gives its role to one person, and a GET uses nothing up', async () => {
  const site = await startSite();
  const register = (username, invitation) =>
    site.post('/api/register', { username, password: PASSWORD, invitation, role: 'admin' });
  expect([(await register('eve')).status, (await register('eve', 'made-up')).status]).toEqual([403, 400]);

  const { url } = await (await site.admin('POST', '/invitations', { role: 'Editor', email: 'bo@example.com' })).json();
  expect([await site.status(url), await site.status(url)]).toEqual([200, 200]);
  expect((await register('ada', secretOf(url))).status).toBe(409);
  const replies = await Promise.all(['bo', 'cy', 'di'].map((name) => register(name, secretOf(url))));
  expect(statuses(replies)).toEqual([201, 400, 400]);
  const me = await (await site.get('/api/me', cookiesOf(replies.find(({ ok }) => ok)))).json();
  expect(me).toMatchObject({ role: 'editor', email: 'bo@example.com' });
  expect(await site.status(url)).toBe(400);

  const revoked = await (await site.admin('POST', '/invitations', {})).json();
  const late = await (await site.admin('POST', '/invitations', {})).json();
  await site.admin('DELETE', `/invitations/${revoked.id}`);
  expect((await register('eve', secretOf(revoked.url))).status).toBe(400);
  site.wait(7 * 24 * 3600);
  expect((await register('eve', secretOf(late.url))).status).toBe(400);
  expect((await (await site.admin('GET', '/invitations')).json()).items).toEqual([]);
});

test('an invitation lasts only while its maker is an administrator', async () => {
  const site = await startSite();
  await site.addUser({ username: 'bo', role: 'admin' });
  await site.changeAda({ role: 'admin' });
  const { url } = await (
    await site.post('/api/admin/invitations', { role: 'admin' }, cookiesOf(await site.login()))
  ).json();
  const isSuspended = async () => (await (await site.admin('GET', '/invitations')).json()).items[0].suspended;
  expect([await site.status(url), await isSuspended()]).toEqual([200, false]);
  await site.changeAda({ disabled: true });
  expect(await isSuspended()).toBe(true);
  expect(
    (await site.post('/api/register', { username: 'eve', password: PASSWORD, invitation: secretOf(url) })).status,
  ).toBe(400);
});

test('open registration gives the lowest role, is limited, and does not tell whose address is taken', async () => {
  const site = await startSite({
    mail: true,
    config: { registration: 'open', rateLimits: { signUp: { attempts: 4, seconds } } },
  });
  const register = (username, email) =>
    site.post('/api/register', { username, email, password: PASSWORD, role: 'admin' });
  const sessions = [];
  for (const [name, email] of [
    ['eve', 'ADA@example.com'],
    ['bo', 'bo@example.com'],
  ]) {
    const reply = await register(name, email);
    expect([reply.status, await reply.json()]).toMatchObject([201, { role: 'viewer', email: null }]);
    sessions.push(cookiesOf(reply));
  }
  expect(statuses([await register('ada@example.com'), await register('free＠example.com')])).toEqual([400, 400]);
  expect((await register('cy')).status).toBe(429);

  await expect.poll(() => site.outbox, { timeout: 20_000 }).toMatchObject([{ kind: 'verify', to: 'bo@example.com' }]);
  const profile = async (session) =>
    /<b>E-mail.*?<\/details>/s.exec(await (await site.get('/auth/account', session)).text())[0];
  expect(await profile(sessions[0])).toBe(await profile(sessions[1]));
  const [{ link }] = site.outbox;
  expect([await site.status(link), (await site.login({ username: 'bo@example.com' })).status]).toEqual([200, 401]);
  const verify = async () => (await site.post('/api/login/verify', { token: secretOf(link) })).status;
  expect([await verify(), await verify()]).toEqual([200, 400]);
  const bo = cookiesOf(await site.login({ username: 'bo@example.com' }));
  expect(await (await site.get('/api/account/profile', bo)).json()).toMatchObject({ emailVerified: true });

  site.wait(601);
  const change = await site.post('/api/account/email', { email: 'new@example.com' }, bo);
  expect((await change.json()).error).toBe('sign_in_again');
});

test('a reset link works once, ends every session, signs nobody in, and expires', async () => {
  const site = await startSite();
  const session = cookiesOf(await site.login());
  const newLink = async () => (await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json()).url;
  const reset = (url, password = NEW_PASSWORD) => site.post('/api/login/reset', { token: secretOf(url), password });
  const [replaced, url] = [await newLink(), await newLink()];
  expect([await site.status(url), (await reset(replaced)).status, (await reset(url, 'short')).status]).toEqual([
    200, 400, 400,
  ]);
  expect((await site.post('/api/login/verify', { token: secretOf(url) })).status).toBe(400);

  const replies = await Promise.all([reset(url), reset(url)]);
  expect([statuses(replies), replies.flatMap(({ headers }) => headers.getSetCookie())]).toEqual([[200, 400], []]);
  expect(await site.status('/api/me', session)).toBe(401);
  expect([(await site.login()).status, (await site.login({ password: NEW_PASSWORD })).status]).toEqual([401, 200]);

  const late = await newLink();
  site.wait(24 * 3600);
  expect((await reset(late)).status).toBe(400);
  const ofDisabled = await newLink();
  await site.changeAda({ disabled: true });
  await site.changeAda({ disabled: false });
  expect((await reset(ofDisabled)).status).toBe(400);
  expect((await site.post('/api/login/forgot', { username: 'ada' })).status).toBe(404);
});

test('a leaked password can be replaced while its account is disabled', async () => {
  const site = await startSite();
  await site.changeAda({ disabled: true });
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json();
  expect((await site.post('/api/login/reset', { token: secretOf(url), password: NEW_PASSWORD })).status).toBe(200);
  expect((await site.login({ password: NEW_PASSWORD })).status).toBe(401);
  await site.changeAda({ disabled: false });
  expect([(await site.login()).status, (await site.login({ password: NEW_PASSWORD })).status]).toEqual([401, 200]);
});

test('"forgot password" answers alike for everyone, and links to AUTH_URL whatever the request says', async () => {
  const site = await startSite({ mail: true });
  const ask = async (username) => {
    const reply = await site.post('/api/login/forgot', { username }, { 'x-forwarded-host': 'other.example' });
    return [reply.status, await reply.text()];
  };
  expect([await ask('nobody@example.com'), await ask(' ADA@example.com')]).toEqual([
    [202, '{"ok":true}'],
    [202, '{"ok":true}'],
  ]);
  await expect.poll(() => site.outbox, { timeout: 20_000 }).toMatchObject([{ kind: 'reset', to: 'ada@example.com' }]);
  const [{ link, text }] = site.outbox;
  expect([new URL(link).origin, text.includes(link), await site.status(link)]).toEqual([site.url, true, 200]);
  expect(JSON.stringify([site.logs, site.faults.commands])).not.toContain(secretOf(link).split('.')[1]);
  site.wait(3600);
  expect(await site.status(link)).toBe(400);
});

test('a password needs length alone, and must be neither common nor a name', async () => {
  const site = await startSite();
  const tryPassword = async (password, username = crypto.randomUUID()) =>
    (await site.addUser({ username, password })).status;
  for (const refused of [
    'fourteen chars',
    '🔑'.repeat(14),
    'Qwerty123456789',
    'monkeymonkeymon',
    '1'.repeat(15),
    '123456789012345',
    ' '.repeat(15),
    'x'.repeat(1025),
  ]) {
    expect([refused, await tryPassword(refused)]).toEqual([refused, 400]);
  }
  expect(await tryPassword('Bartholomew-Example', 'bartholomew-example')).toBe(400);
  for (const allowed of ['only lower case', '🔑'.repeat(15)]) expect(await tryPassword(allowed)).toBe(201);
  const long = 'long '.repeat(200);
  await site.addUser({ username: 'long', password: long });
  expect(
    statuses([
      await site.login({ username: 'long', password: long }),
      await site.login({ username: 'long', password: `${long.slice(0, -1)}!` }),
    ]),
  ).toEqual([200, 401]);
  site.deploy({}, { minPasswordLength: 8 });
  expect([await tryPassword('k7 quiet'), await tryPassword('password'), await tryPassword('k7quiet')]).toEqual([
    201, 400, 400,
  ]);
  expect(() => site.deploy({}, { minPasswordLength: 7 })).toThrow('minPasswordLength');
});
