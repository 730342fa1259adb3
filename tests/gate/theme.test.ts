import { expect, test } from 'vitest';
import { createNextGate } from '../../lib/adapters/next/gate.js';
import { defineConfig } from '../../lib/core/config.js';
import { explainRequest } from '../../lib/features/console/access/explanation.js';
import { createGate } from '../../lib/gate/index.js';
import { createGatehouse } from '../../lib/server/index.js';
import { createPathSettings } from '../../lib/server/path-settings.js';
import { ADMIN_TOKEN, cookiesOf, SECRETS, startSite } from '../support/site.js';

const ORIGIN = 'https://site.example';
const theme = { logo: '/edit/logo@2x.png', stylesheet: '/auth.css', accent: '#ffd500' };
const rules = [{ path: '/edit/*', access: { role: 'editor' } }];
const env = { ...SECRETS, AUTH_URL: ORIGIN, AUTH_REVOCATION_LAG: 'off' };

async function opens(config, path, method = 'GET') {
  const reply = await createGate(config, { env, log: () => undefined })(new Request(ORIGIN + path, { method }));
  return reply.headers.has('x-middleware-next');
}

test('a stranger can read the two files, in that one spelling, and nothing beside them', async () => {
  const config = { theme, rules };
  for (const path of [theme.logo, theme.stylesheet]) {
    for (const method of ['GET', 'HEAD']) expect(await opens(config, `${path}?v=2`, method)).toBe(true);
    expect(await opens({ rules }, path)).toBe(false);
    for (const method of ['POST', 'PUT', 'DELETE', 'OPTIONS']) expect(await opens(config, path, method)).toBe(false);
    const endings = ['/', '.html', '/index.html', '/x', '.data', '/__data.json', ';x', '.', '?__pathname=/edit/plan'];
    const others = [path.toUpperCase(), `/de${path}`, path.replace('.', '%2E'), '/edit/', '/edit/other.png'];
    for (const other of [...endings.map((ending) => path + ending), ...others])
      expect(await opens(config, other), other).toBe(false);
  }
});

test("in Next.js, the data of a page at a theme's path keeps its rule", async () => {
  async function status(config, path, headers = {}, nextUrl = undefined) {
    const request = new Request(ORIGIN + path, { headers: { host: 'site.example', ...headers } });
    return (await createNextGate(config, { env, log: () => undefined })(Object.assign(request, { nextUrl }))).status;
  }
  const config = { theme, rules };
  const data = `/_next/data/build${theme.logo}.json`;
  expect(await status(config, theme.logo)).toBe(200);
  expect(await status(config, `/_next/image?url=${theme.logo}`)).toBe(200);
  expect(await status(config, data)).toBe(401);
  expect(await status(config, theme.logo, { 'x-nextjs-data': '1' })).toBe(401);
  expect(await status(config, theme.logo, {}, { pathname: theme.logo, basePath: '', buildId: 'build' })).toBe(401);
  expect(await status({ theme, rules: [{ path: '/edit/*', access: 'public' }] }, data)).toBe(200);
});

test("the site's own rule for that very path holds, however it is spelt", async () => {
  for (const path of [theme.logo, '/EDIT/Logo@2x.png', '/edit/logo%402x.png', `${theme.logo}/`, '/edit/:page'])
    expect(await opens({ theme, rules: [{ path, access: 'signed-in' }] }, theme.logo), path).toBe(false);
  const writes = [{ path: theme.logo, access: { role: 'admin' }, methods: ['PUT'] }];
  expect(await opens({ theme, rules: writes }, theme.logo)).toBe(true);
  const gate = createGate({ theme, rules: [{ path: '/*', access: 'public', headers: { 'x-own': '1' } }] }, { env });
  expect((await gate(new Request(ORIGIN + theme.logo))).headers.get('x-own')).toBe('1');
});

test("a guard's reply stays private on a theme's path", () => {
  const config = defineConfig({ theme, rules: [...rules, { path: '/job', access: 'cron' }] });
  expect(createPathSettings(config)(new Request(ORIGIN + theme.logo)).headers['cache-control']).toMatch(/private/);
});

test.each([
  ...['/*', '/edit/*', '/edit/*.png', '/:name.png', '/edit/../a.png', '//edit/a.png', 'https://cdn.example/a.png'],
  ...['/a.png?v=1', '/a.png#top', '/', '/edit', '/edit/plan.html', '/edit/plan.pdf', '/a.png/', 'a.png', '/.env.png'],
  ...['/api/report.png', '/edit%2Fa.png', '/edit\\a.png', '/a.png\n', '', 7, null, ['/a.png']],
])('the value %j opens nothing, and the functions say why', async (value) => {
  for (const setting of ['logo', 'stylesheet']) {
    const config = { rules, theme: { [setting]: value } };
    for (const path of [String(value).replace(/^\/?/, '/'), '/a.png', '/edit/a.png', '/edit/plan'])
      expect(await opens(config, path), path).toBe(false);
    expect(() => createGatehouse(config)).toThrow(`theme.${setting} must be the path of one of the site's files`);
  }
});

test.each([
  [{ stylesheet: '/auth/assets/gatehouse.css' }, 'own routes'],
  [{ logo: '/a.css' }, 'theme.logo must be'],
  [{ stylesheet: '/a.svg' }, 'theme.stylesheet must be'],
  [{ logo: `/${'a'.repeat(200)}.png` }, '200 characters at most'],
  [{ logo: '/my logo.png' }, 'theme.logo cannot hold a space. Rename the file'],
  [{ logo: '/my%20logo.png' }, 'theme.logo cannot hold a space. Rename the file'],
  [{ stylesheet: '/grün.css' }, 'theme.stylesheet cannot hold "ü". Rename the file'],
  [{ colour: 'red' }, '"theme.colour" is not a setting'],
  ['dark', 'theme must be'],
  [null, 'theme must be'],
])('the theme %j is refused', (bad, problem) => {
  expect(() => createGatehouse({ theme: bad })).toThrow(problem);
});

test("every page has the theme and leads home, the gate's and the console's too, and the console explains it", async () => {
  const site = await startSite({
    config: { theme, siteName: 'A <b>', rules: [{ path: '/top', access: { role: 'admin' } }] },
  });
  const [ada, admin] = [
    cookiesOf(await site.login()),
    cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN })),
  ];
  for (const [path, cookies] of [['/auth/login'], ['/top', ada], ['/auth/account', ada], ['/auth/admin', admin]]) {
    const reply = await site.get(path, { accept: 'text/html', ...cookies });
    const page = await reply.text();
    expect(page).toContain('<a class="site" href="/"><img src="/edit/logo@2x.png" alt="">A &lt;b&gt;</a>');
    expect(page).toContain('gatehouse.css?%23ffd500"><link rel="stylesheet" href="/auth.css">');
    expect(reply.headers.get('content-security-policy')).not.toMatch(/unsafe|\*|:/);
  }
  expect(await (await site.get('/auth/admin/access', admin)).text()).toMatch(/auth\.css<\/code><small>The theme/);
  const { text } = explainRequest(defineConfig({ theme, rules }), new URL(ORIGIN + theme.logo), 'GET');
  expect(text).toBe('GET /edit/logo@2x.png is public, by the theme, which names this file.');
});

test('the gate refuses a misspelt setting, though it has no defaults for those of the functions', () => {
  expect(() => createGate({ rule: [] })).toThrow('"rule" is not a setting');
  expect(defineConfig({ minPasswordLength: undefined })).toMatchObject({
    minPasswordLength: 15,
    registration: 'closed',
  });
});
