import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseEnv } from 'dotenv';
import { parse as parseJson } from 'jsonc-parser';
import { expect, test } from 'vitest';
import { REWRITE_SOURCES, SLASHED_REWRITE_SOURCES } from '../../lib/server/own-paths.js';
import { decodeText } from '../../lib/web/text.js';
import { createProject, READY_MADE, SAVED_AS } from '../support/project.js';
import { bearer, cookiesOf } from '../support/site.js';

const SITE = { 'public/index.html': 'home' };
const REWRITES = REWRITE_SOURCES.map((source) => ({ source, destination: '/api/gatehouse' }));
const VERCEL_JSON = `{
\t"$schema": "https://openapi.vercel.sh/vercel.json",
\t"headers": [{ "source": "/(.*)", "headers": [{ "key": "X-Place", "value": "Café" }] }],
\t"rewrites": [
\t\t{ "source": "/(.*)", "destination": "/index.html" }
\t],
\t"regions": ["fra1"]
}
`;
const ENV = '# Mine\nexport NAME="Zoë #1"\nKEY="two\nlines"\nAUTH_SECRET=an-existing-secret-of-32-characters\nLAST=$x';

test.each(Object.keys(SAVED_AS))('vercel.json and .env.local keep everything when saved as %s', async (way) => {
  const save = SAVED_AS[way];
  const project = createProject({ ...SITE, 'vercel.json': save(VERCEL_JSON), '.env.local': save(ENV) });
  const token = await project.init();
  const after = project.snapshot();

  expect(after['.env.local'].subarray(0, save(ENV).length)).toEqual(save(ENV));
  const generated = { AUTH_SIGNING_KEY: expect.any(String), ADMIN_TOKEN_HASH: expect.any(String) };
  expect(parseEnv(decodeText(after['.env.local']))).toEqual({ ...parseEnv(ENV), ...generated });

  const before = JSON.parse(VERCEL_JSON);
  const merged = decodeText(after['vercel.json']).replaceAll('\r\n', '\n');
  expect(JSON.parse(merged)).toEqual({ ...before, rewrites: [...REWRITES, ...before.rewrites] });
  expect(merged).toContain(VERCEL_JSON.split('\n').slice(0, 4).join('\n'));
  expect(after['vercel.json']).toEqual(save(merged));
  expect(Object.values(after).some((bytes) => decodeText(bytes).includes(token))).toBe(false);

  const again = await project.run(['init', '--yes']);
  expect(again.stdout).toContain('nothing to write');
  expect(again.stdout).not.toContain('shown once');
  expect(project.snapshot()).toEqual(after);

  const site = await project.dev();
  expect(await site.status('/deep/link')).toBe(401);
  const login = await site.call('/api/login', { method: 'POST', body: JSON.stringify({ token }) });
  expect(await site.text('/deep/link', { headers: cookiesOf(login) })).toBe('home');
});

test.each([
  ['CommonJS', {}, ['api/gatehouse.mjs', 'auth.config.mjs', 'auth.server.mjs', 'middleware.js']],
  ['ESM', { type: 'module' }, ['api/gatehouse.js', 'auth.config.js', 'auth.server.js', 'middleware.js']],
  [
    'Vite and TypeScript',
    { type: 'module', devDependencies: { typescript: '5', vite: '7' } },
    ['api/gatehouse.ts', 'auth.config.ts', 'auth.server.ts', 'middleware.ts'],
  ],
])('a project in %s gets files that run', async (_, manifest, entries) => {
  const project = createProject({ ...SITE, 'package.json': { dependencies: { gatehouse: '*' }, ...manifest } });
  const token = await project.init();
  const others = ['.env.local', '.gitignore', '.vercelignore', 'package.json', 'public/index.html', 'vercel.json'];
  expect(Object.keys(project.snapshot()).sort()).toEqual([...entries, ...others].sort());
  expect(statSync(join(project.root, '.env.local')).mode & 0o077).toBe(0);
  const site = await project.dev();
  expect([await site.status('/'), await site.status('/api/me', { headers: bearer(token) })]).toEqual([401, 200]);
});

test.each([
  ['16.2.11', { 'src/app/page.tsx': '', 'tsconfig.json': {} }, ['auth.config.ts', 'src/proxy.ts']],
  ['15.5.18', { 'app/page.js': '' }, ['auth.config.js', 'middleware.js']],
])('Next.js %s gets its own entries and no vercel.json', async (version, files, entries) => {
  const manifest = { dependencies: { next: 'latest', gatehouse: '*' } };
  const project = createProject({
    ...READY_MADE,
    ...files,
    'package.json': manifest,
    'node_modules/next/package.json': { version },
  });
  await project.init();
  const after = project.snapshot();
  expect(Object.keys(after)).toEqual(expect.arrayContaining(entries));
  expect(Object.keys(after)).not.toContain('vercel.json');
  expect((await project.run(['init', '--yes'])).stdout).not.toMatch(/problem|warning/);
  expect(project.snapshot()).toEqual(after);
});

test('a tsconfig.json that cannot resolve the package gets JavaScript entries', async () => {
  const manifest = { type: 'module', devDependencies: { typescript: '5' } };
  const project = createProject({
    'package.json': manifest,
    'tsconfig.json': { compilerOptions: { module: 'CommonJS' } },
  });
  expect((await project.run(['init', '--dry-run'])).stdout).toContain('api/gatehouse.js');
});

test("init sees Next.js's middleware.tsx and each of two middleware files, and prints only faults", async () => {
  const project = createProject({
    ...READY_MADE,
    'package.json': { dependencies: { gatehouse: '*', next: '15' } },
    'node_modules/next/package.json': { version: '15.5.18' },
    'middleware.tsx': 'export default () => {};',
  });
  const { stdout } = await project.run(['init', '--dry-run']);
  expect(stdout).toContain('middleware.tsx exists and does not use the gate');
  expect(stdout).not.toMatch(/create +middleware|^ok/m);
  project.write({
    'middleware.ts': "import { createNextGate } from 'gatehouse/next';\nexport default createNextGate();",
  });
  expect((await project.run(['init', '--yes'])).stdout).toMatch(
    /middleware\.tsx exists and does not.*either of middleware\.ts and middleware\.tsx.*NOT protected: nothing calls/s,
  );
});

test('an existing middleware file stays, and the advice that init gives for it works', async () => {
  const mine = 'export default function middleware() {}\n';
  const project = createProject({ ...READY_MADE, ...SITE, 'middleware.ts': mine });
  const { stdout } = await project.run(['init', '--yes']);
  expect(project.read('middleware.ts')).toBe(mine);
  expect(project.snapshot()).not.toHaveProperty(['middleware.js']);
  expect(stdout).toContain('middleware.ts exists and does not use the gate, so the site is NOT protected');
  expect((await project.run(['doctor'])).status).toBe(1);

  const [, head, body] = /(import \{.*)\/\/ In the function:(.*)\/\/ Your own/s.exec(stdout);
  project.write({ 'middleware.ts': `${head} export default async function (request) { ${body} return verdict; }` });
  expect(await (await project.dev()).status('/')).toBe(401);
  expect((await project.run(['doctor'])).status).toBe(0);
});

test("another library's auth.config and a vercel.ts stay, each with what to do", async () => {
  const mine = { 'auth.config.ts': 'export default { providers: [] };', 'vercel.ts': 'export const config = {};' };
  const project = createProject({ ...READY_MADE, ...SITE, ...mine });
  const { stdout } = await project.run(['init', '--yes']);
  expect(stdout).toContain('auth.config.ts is yours and was left alone');
  expect(stdout).toContain(REWRITE_SOURCES[0]);
  for (const [name, text] of Object.entries(mine)) expect(project.read(name)).toBe(text);
  expect(project.snapshot()).not.toHaveProperty(['vercel.json']);
});

test('with trailingSlash, the slashed routes are rewritten too, and doctor finds the running site in order', async () => {
  const project = createProject({ ...SITE, 'vercel.json': { trailingSlash: true } });
  await project.init();
  const sources = parseJson(project.read('vercel.json')).rewrites.map(({ source }) => source);
  expect(sources).toEqual([...REWRITE_SOURCES, ...SLASHED_REWRITE_SOURCES]);
  const config = project.read('auth.config.mjs');
  expect(config).toContain('trailingSlash: true');
  project.write({ 'auth.config.mjs': config.replace('trailingSlash: true,', '') });
  const { stdout } = await project.run(['doctor', (await project.dev()).url]);
  for (const text of ['/api/health finds', '/auth/login shows the form', 'right attributes', 'Set trailingSlash: true'])
    expect(stdout).toContain(text);
});

test('with `routes`, the entries go first among those, and comments stay', async () => {
  const project = createProject({
    ...SITE,
    'vercel.json': '// Mine\n{"routes":[{"src":"/(.*)","dest":"/index.html"}]}',
  });
  await project.init();
  expect(project.read('vercel.json')).toContain('// Mine');
  expect(parseJson(project.read('vercel.json')).routes).toHaveLength(REWRITE_SOURCES.length + 1);
  expect(await (await project.dev()).text('/api/health')).toContain('"ok"');
});

test('.gitignore gets only what it lacks, and git then ignores the secrets', async () => {
  const project = createProject({ ...SITE, '.gitignore': '/node_modules\r\n.env*\r\ndist' });
  await project.init();
  expect(project.read('.gitignore')).toBe('/node_modules\r\n.env*\r\ndist\r\n\r\n# Gatehouse\r\n.gatehouse*\r\n');
  const git = (...args) =>
    execFileSync('git', args, { cwd: project.root, encoding: 'utf8', env: { PATH: process.env.PATH } });
  git('init', '-q');
  expect(git('check-ignore', '.env.local', '.gatehouse/secrets.json')).toBe('.env.local\n.gatehouse/secrets.json\n');
  git('add', '-f', '.env.local');
  expect((await project.run(['init', '--yes'])).stdout).toContain('git tracks .env.local');
});

test('secrets that the local server made earlier are taken over', async () => {
  const project = createProject(SITE);
  await (await project.dev()).stop();
  expect((await project.run(['init', '--yes'])).stdout).not.toContain('shown once');
  expect(parseEnv(project.read('.env.local'))).toEqual(JSON.parse(project.read('.gatehouse/secrets.json')));
});

test.each([
  ['a dry run', {}, ['--dry-run'], 0, /create +middleware\.js/],
  ['no terminal and no --yes', {}, [], 1, /pass --yes/],
  ['broken JSON', { 'vercel.json': '{\n"a": }' }, ['--yes'], 1, /vercel\.json is not valid JSON: .* line 2/],
  ['rewrites that are no list', { 'vercel.json': { rewrites: {} } }, ['--yes'], 1, /"rewrites" must be a list/],
  ['a legacy code page', { '.env.local': Buffer.from('A=Zoë', 'latin1') }, ['--yes'], 1, /\.env\.local is neither/],
  ['a huge file', { '.env.local': '#'.repeat(2 ** 20 + 1) }, ['--yes'], 1, /larger than 1 MB/],
])('nothing is written with %s', async (_, files, args, expected, message) => {
  const project = createProject({ ...SITE, ...files });
  const names = (files) => Object.entries(files).map(([name, bytes]) => [name, bytes.length]);
  const before = names(project.snapshot());
  const { status, stdout, stderr } = await project.run(['init', ...args]);
  expect(status).toBe(expected);
  expect(stdout + stderr).toMatch(message);
  expect(stdout).not.toContain('shown once');
  expect(names(project.snapshot())).toEqual(before);
});

test('it warns of what would undo its work', async () => {
  const project = createProject({
    'index.html': 'home',
    'auth/admin/index.html': '',
    'api/admin/notes/[id].js': '',
    'api/me.js': '',
    'package.json': { dependencies: { '@remix-run/dev': '2' } },
    'vercel.json': SAVED_AS['UTF-16']('{"trailingSlash": true, "builds": []}'),
  });
  const { stdout } = await project.run(['init', '--dry-run']);
  for (const text of [
    'publishes this whole folder',
    "auth/admin/index.html hides Gatehouse's own /auth/admin",
    'take the requests for api/admin/notes/[id].js',
    'api/me.js hides',
    'does not list gatehouse',
    '"builds"',
    '@remix-run/dev makes',
    'byte-order mark',
  ]) {
    expect(stdout).toContain(text);
  }
});

test("a Next.js route at one of Gatehouse's paths is reported, and one beside them is not", async () => {
  const clashing = [
    'app/(staff)/api/admin/users/[id]/route.ts',
    'app/api/admin/[resource]/route.ts',
    'app/api/account/totp/[step]/route.ts',
    'app/auth/account/[[...rest]]/page.tsx',
    'pages/api/me.js',
  ];
  const harmless = [
    'app/auth/login/[[...step]]/page.tsx',
    'app/api/admin/notes/[id]/route.ts',
    'app/[team]/[page]/page.tsx',
  ];
  const files = Object.fromEntries([...clashing, ...harmless].map((name) => [name, '']));
  const project = createProject({
    ...READY_MADE,
    ...files,
    'next.config.js': "export default {\n  // output: 'export',\n};",
    'package.json': { dependencies: { next: '16', gatehouse: '*' } },
    'node_modules/next/package.json': { version: '16.2.11' },
  });
  const { stdout } = await project.run(['init', '--dry-run']);
  expect(stdout.match(/(?<=^(problem|warning) +)\S+/gm).sort()).toEqual(clashing.sort());
});

test('settings and files that would leave a Next.js 15 site open are reported', async () => {
  const project = createProject({
    ...{ 'proxy.ts': '', 'auth.config.js': '', 'auth.config.ts': '', 'app/page.js': '' },
    'next.config.js': "export default { output: 'export', pageExtensions: ['page.js'] };",
    'package.json': { dependencies: { next: '15', gatehouse: '*' } },
  });
  const { stdout } = await project.run(['init', '--dry-run']);
  for (const text of [/create +middleware\.js/, /two configs/, /runs no gate/, /pageExtensions/])
    expect(stdout).toMatch(text);
});

test("a site's own rewrite of /auth does not pass for Gatehouse's", async () => {
  const own = { source: '/auth/(.*)', destination: '/index.html' };
  const project = createProject({ ...SITE, ...READY_MADE, 'vercel.json': { rewrites: [own] } });
  expect((await project.run(['init', '--yes'])).stdout).toContain('The rewrite of /auth/(.*) loses');
  const { rewrites } = JSON.parse(project.read('vercel.json'));
  expect(rewrites.filter(({ source }) => source === own.source)).toEqual([
    { ...own, destination: '/api/gatehouse' },
    own,
  ]);
});

test("a rewrite is reported only where it comes after Gatehouse's", async () => {
  const rewrites = [
    { source: '/auth/before', destination: '/api/mine' },
    { source: '/auth/(.*)', destination: '/api/gatehouse' },
    { source: '/auth/after', destination: '/api/mine' },
  ];
  const { stdout } = await createProject({ ...READY_MADE, 'vercel.json': { rewrites } }).run(['init', '--dry-run']);
  expect(stdout.match(/(?<=The rewrite of )\S+/g)).toEqual(['/auth/after']);
});
