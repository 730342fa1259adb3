import { afterAll, expect, test } from 'vitest';
import { cookiesOf, openSite, PASSWORD } from '../support/site.js';
import { outcome, ROOMY } from '../support/visitor.js';

const site = await openSite({ config: { siteName: 'Harbour Wiki', registration: 'open', rateLimits: ROOMY } });
afterAll(site.close);

test("a password made of the user's or the site's names is refused, even when padded", async () => {
  const register = (password) =>
    site.post('/api/register', { username: 'marigold', email: 'mg@example.com', password });
  for (const password of [
    ...['Marigold1234567', 'GatehouseGATEHOUSE', 'mg@example.com!', 'Harbour Wiki 2030!'],
    ...['Gatehouse-123456', 'marigold@gatehouse', 'ｍａｒｉｇｏｌｄ1234567'],
  ]) {
    expect((await (await register(password)).json()).fields?.password, password).toContain('more than your name');
  }
  expect(await outcome(register('a marigold by the gatehouse'))).toBe(201);
});

test('a common password is refused at registration, at a change and at a reset', async () => {
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json();
  const cookies = cookiesOf(await site.login());
  for (const [path, fields] of [
    ['/api/register', { username: 'bo' }],
    ['/api/account/password', { currentPassword: PASSWORD }],
    ['/api/login/reset', { token: new URL(url).searchParams.get('token') }],
  ]) {
    const reply = await site.post(path, { ...fields, password: 'Qwerty123456789' }, cookies);
    expect((await reply.json()).fields.password, path).toContain('too common');
  }
});

test('password fields are masked, are named for password managers and block nothing', async () => {
  const { url } = await (await site.admin('POST', `/users/${site.ada.id}/reset-link`)).json();
  const cookies = cookiesOf(await site.login());
  for (const [path, purposes] of [
    ['/auth/login', ['current-password']],
    ['/auth/login?method=token', ['current-password']],
    ['/auth/register', ['new-password']],
    [url, ['new-password']],
    ['/auth/account', ['current-password', 'new-password']],
  ]) {
    const page = await (await site.get(path, cookies)).text();
    const inputs = page.match(/<input id[^>]* name="(password|currentPassword|token)"[^>]*>/g);
    expect(inputs.map((input) => /type="password".*autocomplete="([\w-]+)"/.exec(input)?.[1])).toEqual(purposes);
    expect(inputs.join()).not.toMatch(/ (on\w+|maxlength|readonly)\b/);
  }
  expect(await (await site.get('/auth/assets/gatehouse.js')).text()).not.toMatch(/paste|keydown|beforeinput/);
});

test('a password keeps its letter case, and still works after ten years', async () => {
  site.wait(3650 * 24 * 60 * 60);
  expect(await outcome(site.login({ password: PASSWORD.toUpperCase() }))).toBe('401 invalid_credentials');
  expect(await site.status('/page', cookiesOf(await site.login()))).toBe(200);
});

test('a new store has no account', async () => {
  site.deploy({ AUTH_PREFIX: `${site.prefix}-new` });
  expect((await (await site.admin('GET', '/users')).json()).items).toEqual([]);
});
