import { afterAll, beforeAll, expect, test } from 'vitest';
import { explainPath } from '../../../lib/cli/doctor/paths.js';
import { defineConfig } from '../../../lib/core/config.js';
import { ADMIN_TOKEN, cookiesOf, openSite, PASSWORD } from '../../support/site.js';

const rules = [
  { path: '/robots.txt', access: 'public', file: true },
  { path: '/_vercel/image', access: 'public' },
  { path: '/clients/:name/*', access: { group: ':name' } },
  { path: '/clients/:name/*', methods: ['POST'], access: { group: ':name', role: 'admin' } },
  { path: '/pay/*', access: { group: ['acme', 'hr'], mfa: true } },
  { path: '/job', access: 'cron' },
  { path: '/feed', access: 'signed-in', credentials: ['api-key'] },
];
const sso = [{ id: 'work', issuer: 'https://work.invalid', clientId: 'site' }];
let [site, admin, ada] = [];

beforeAll(async () => {
  site = await openSite({ config: { rules, sso }, env: { AUTH_SSO_WORK_SECRET: 'secret' } });
  await site.changeAda({ groups: 'acme' });
  [admin, ada] = [cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN })), cookiesOf(await site.login())];
});
afterAll(() => site.close());

const page = async (path, cookies = admin) => (await site.get(path, cookies)).text();
const check = (query) => page(`/auth/admin/access?${new URLSearchParams({ user: 'ADA ', ...query })}`);
const find = async (name) => (await (await site.admin('GET', `/users?search=${name}`)).json()).items[0];

test.each([
  ['GET', '/clients/acme/a', 200, 'Yes', 'in the group acme, by the rule for /clients/:name/*'],
  ['GET', '/clients/bolt/a', 403, 'No', 'Ada has the role editor and is in the group acme.'],
  ['POST', '/clients/acme/a', 403, 'No', 'the role admin or higher in the group acme'],
  ['GET', '/pay/a', 401, 'Only with a second factor', 'have not set one up'],
  ['GET', '/job', 401, 'No', 'CRON_SECRET'],
  ['GET', '/feed', 401, 'Not in a browser', 'Only an API key counts'],
  ['GET', '/robots.txt', 200, 'Yes', 'is public'],
  ['GET', '/robots.txt/', 200, 'Yes', 'needs a signed-in user, by the default'],
  ['GET', '/_vercel/image?url=/clients/bolt/a.png', 403, 'No', 'in the group bolt'],
  ['GET', '/robots.txt?__pathname=/clients/bolt/a', 403, 'No', 'in the group bolt'],
  ['GET', '/api/admin/users', 403, 'The rules do not decide', 'own routes'],
  ['GET', '/a%00', 400, 'No', 'gets a 400'],
])('the Access page agrees with the gate and doctor on %s %s', async (method, path, status, answer, why) => {
  expect((await site.send(method, path, undefined, ada)).status).toBe(status);
  const text = (await check({ path, method })).replaceAll('&#39;', "'");
  expect(text).toContain(`<strong>${answer}.</strong> ${explainPath(defineConfig({ rules }), path, method).text}`);
  expect(/role="status">.*/.exec(text)[0]).toContain(why);
});

test('the Access page takes a pasted URL, knows a disabled user, and names bad input', async () => {
  await site.changeAda({ disabled: true });
  expect(await check({ path: `${site.url}/clients/acme/a` })).toMatch(/No\.<.*Ada is disabled/);
  expect(await check({ path: 'robots.txt' })).toContain('Yes.<');
  await site.changeAda({ disabled: false });
  expect(await check({ path: 'https://other.example/a' })).toContain('Give a path, or a URL');
  expect(await check({ path: '/a', user: '<b>' })).toMatch(/value="&lt;b&gt;"[\s\S]*No user has this name/);
  expect(await check({ path: '/a', method: 'nope' })).toContain('aria-invalid');
});

test("the console sets groups by hand, and shows a provider's apart", async () => {
  await site.submit('/auth/admin/users?action=create', { username: 'bo', password: PASSWORD, groups: 'HR; x' }, admin);
  const { id } = await find('bo');
  const at = `/auth/admin/users/${id}`;
  await site.store.command('HSET', `${site.prefix}:user:${id}`, 'mappedGroups', 'work:staff');
  const own = cookiesOf(await site.login({ username: 'bo' }));
  for (const text of [await page(at), await page('/auth/admin/users')])
    expect(text).toContain('hr, x<div>From a provider: staff</div>');
  expect(await page('/auth/account', own)).toContain('Groups: hr, x</span> <span>From a provider: staff');
  expect(await page(at)).toMatch(/name="groups" required type="text" value="hr, x"/);
  expect((await site.submit(`${at}?action=groups`, { id, groups: 'a/b' }, admin)).status).toBe(400);
  await site.submit(`${at}?action=groups`, { id, groups: 'acme' }, admin);
  expect((await site.admin('POST', `/users/${id}/secure`, {})).status).toBeLessThan(300);
  expect((await find('bo')).groups).toEqual(['acme', 'staff']);
  await site.submit(`${at}?action=remove-groups`, { id, groups: ' ', confirmed: 'true' }, admin);
  expect((await find('bo')).groups).toEqual(['staff']);
});

test('an invitation gives its groups and no others, and only while its maker is an administrator', async () => {
  await site.changeAda({ role: 'admin' });
  const maker = cookiesOf(await site.login());
  const invite = (groups) => site.post('/api/admin/invitations', { groups }, maker);
  const [first, second] = [await (await invite('Acme')).json(), await (await invite(['hr'])).json()];
  expect((await invite('a/b')).status).toBe(400);
  expect(await page('/auth/admin/invitations')).toContain('data-label="Groups">acme<');
  const accept = (username, { url }) =>
    site.post('/api/register', { username, password: PASSWORD, groups: ['hr'], invitation: url.split('=')[1] });
  expect(await site.status('/clients/acme/a', cookiesOf(await accept('cy', first)))).toBe(200);
  expect((await find('cy')).groups).toEqual(['acme']);
  await site.addUser({ username: 'root', role: 'admin' });
  expect((await site.changeAda({ role: 'editor' })).status).toBe(200);
  expect([(await accept('di', second)).status, await find('di')]).toEqual([400, undefined]);
});

test('an import reads groups as people write them, and a bad name stops its row alone', async () => {
  const password_hash = `pbkdf2:1:00:${'0'.repeat(64)}`;
  const cells = ['" Acme, HR "', 'acme;hr', '"{acme,hr}"', '"[""acme"",""hr""]"', 'r&d'];
  const csv = ['username,Groups,password_hash', ...cells.map((cell, at) => `m${at},${cell},${password_hash}`)];
  const { errors } = await (await site.admin('POST', '/users/import', csv.join('\r\n'))).json();
  expect(errors).toEqual([{ row: 6, message: expect.stringContaining('groups: must be names') }]);
  await site.admin('POST', '/users/import', [{ username: 'm5', groups: ['acme', 'hr'], password_hash }]);
  const { items } = await (await site.admin('GET', '/users?search=m')).json();
  expect(items.map(({ groups }) => groups.join())).toEqual(Array(5).fill('acme,hr'));
});
