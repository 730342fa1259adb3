import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseEnv } from 'dotenv';
import { expect, test } from 'vitest';
import { decodeText } from '../../lib/web/text.js';
import { RELEASES } from '../release/releases.js';
import { createProject, READY_MADE, SAVED_AS } from '../support/project.js';

/** The files of one of the sites that CI builds, with Gatehouse installed. */
function site(name) {
  const cwd = `tools/frameworks/sites/${name}`;
  const names = execFileSync('git', ['ls-files', '-z'], { cwd, encoding: 'utf8' }).split('\0').filter(Boolean);
  const files = Object.fromEntries(names.map((file) => [file, readFileSync(join(cwd, file), 'utf8')]));
  const manifest = JSON.parse(files['package.json']);
  manifest.dependencies.gatehouse = '*';
  return { ...READY_MADE, ...files, 'package.json': manifest };
}

const using = (names, scripts = {}) => ({
  'package.json': {
    type: 'module',
    scripts,
    dependencies: Object.fromEntries(['gatehouse', ...names].map((name) => [name, '*'])),
  },
});

async function init(files, args = ['--yes']) {
  const project = createProject({ ...READY_MADE, ...files });
  const { stdout, stderr, status } = await project.run(['init', ...args]);
  expect(status, stderr).toBe(0);
  return { ...project, stdout, verdict: stdout.trimEnd().split('\n').at(-1) };
}

const ASTRO_PAGES = ['api', 'auth', '.well-known'].map((folder) => `src/pages/${folder}/[...gatehouse].astro`);

test.each([
  ['astro', ['src/middleware.js', ...ASTRO_PAGES]],
  ['sveltekit', ['src/hooks.server.js']],
  ['nuxt', ['server/middleware/00.gatehouse.js']],
  ['react-router', ['app/gatehouse.js', 'app/gatehouse.server.js']],
  ['hono', []],
])('%s gets the routes inside its server, and nothing in api/', async (name, entries) => {
  const project = await init(site(name));
  const after = project.snapshot();
  const made = Object.keys(after).filter((file) => !(file in site(name)));
  expect(made.sort()).toEqual(
    ['.gitignore', '.vercelignore', 'auth.config.js', 'auth.server.js', 'middleware.js', ...entries].sort(),
  );
  expect(project.read('auth.config.js')).toContain(`framework: '${name}'`);
  expect(project.stdout).not.toMatch(/^(problem|warning)/m);
  expect((await project.run(['init', '--yes'])).stdout).toMatch(/nothing to write\.\n\nTo try/);
  expect(project.snapshot()).toEqual(after);

  const { ok, findings } = JSON.parse((await project.run(['doctor', '--json'])).stdout);
  expect(ok).toBe(true);
  const wiring = findings.filter(({ text }) => /the gate|routes/.test(text));
  expect(new Set(wiring.map(({ level }) => level))).toEqual(new Set(['note']));
  expect(wiring.at(-1).text).toContain('npx --no-install gatehouse verify');
});

const SPA = { 'react-router.config.js': 'export default { ssr: false };' };

test.each([
  ['Astro with no adapter', { ...site('astro'), 'astro.config.mjs': '// adapter: vercel()\nexport default {};' }, {}],
  ['SvelteKit', { ...site('sveltekit'), 'svelte.config.js': "import a from '@sveltejs/adapter-static';" }, {}],
  ['Nuxt', using(['nuxt'], { build: 'npm run generate', generate: 'nuxt generate' }), {}],
  ['Docusaurus', site('docusaurus'), {}],
  ['VitePress in docs/', site('vitepress'), {}],
  [
    'VitePress elsewhere',
    using(['vitepress'], { build: 'vitepress build site' }),
    { outputDirectory: 'site/.vitepress/dist' },
  ],
  [
    'Storybook',
    { ...using(['storybook', 'vite'], { book: 'storybook build' }), 'vercel.json': { framework: 'storybook' } },
    { framework: null, buildCommand: 'npm run book', outputDirectory: 'storybook-static' },
  ],
  [
    'Storybook with its own folder',
    using(['storybook'], { book: 'storybook build -o out' }),
    { framework: null, buildCommand: 'npm run book', outputDirectory: 'out' },
  ],
  [
    'React Router',
    { ...site('react-router'), ...SPA },
    { framework: null, buildCommand: 'npm run build', outputDirectory: 'build/client' },
  ],
])('as files alone, %s gets the function and the settings that build it', async (_, files, expected) => {
  const project = await init(files);
  const { rewrites, ...settings } = JSON.parse(project.read('vercel.json'));
  expect(settings).toEqual(expected);
  expect(rewrites[0].destination).toBe('/api/gatehouse');
  expect(rewrites.at(-1).destination).toBe(
    expected.outputDirectory === 'build/client' ? '/index.html' : '/api/gatehouse',
  );
  expect((await project.run(['init', '--yes'])).stdout).toContain('nothing to write');
});

const HONO_APP = { 'src/index.js': site('hono')['src/index.js'] };

test.each([
  ['a Vite site', { ...using(['vite', 'storybook'], { build: 'tsc && vite build' }) }],
  ['a Vite site', { ...using(['vite', 'storybook', 'vitepress']), 'index.html': '' }],
  ['a Next.js app', using(['next', 'storybook', 'hono'])],
  ['a static site', { ...using(['hono']), 'api/app.js': "import { Hono } from 'hono';" }],
  ['a static site', { ...using(['hono']), ...HONO_APP, 'vercel.json': { framework: null } }],
  ['a Hono app', { ...using(['hono', 'vite']), ...HONO_APP }],
  [
    'a Storybook',
    { ...using(['next', 'storybook']), '.vercel/project.json': { settings: { framework: 'storybook' } } },
  ],
  [
    'a Vite site',
    {
      ...using(['astro']),
      'vercel.json': { framework: 'vite' },
      '.vercel/project.json': { settings: { framework: 'astro' } },
    },
  ],
])('it recognises %s (%#)', async (name, files) => {
  expect((await init(files, ['--dry-run'])).stdout).toContain(`This is ${name}.`);
});

test.each(Object.keys(SAVED_AS))('a Hono app saved as %s gets four lines, which the plan shows', async (way) => {
  const mine =
    "import {\n  Hono,\n} from 'hono'\n// const old = new Hono()\nconst site = new Hono() // Café\nexport default site\n";
  const project = await init({ ...site('hono'), 'src/index.js': SAVED_AS[way](mine) });
  const added = project.stdout.match(/(?<=^ +\+ ).*/gm);
  expect(added.at(-1)).toBe('site.use(createHonoMiddleware(authConfig, authOptions));');
  const lines = mine.split('\n');
  const expected = [...lines.slice(0, 3), ...added.slice(0, 3), ...lines.slice(3, 5), added[3], ...lines.slice(5)];
  expect(decodeText(project.snapshot()['src/index.js'])).toBe(decodeText(SAVED_AS[way](expected.join('\n'))));
  expect(project.snapshot()['src/index.js']).toEqual(SAVED_AS[way](expected.join('\n')));
});

test.each([
  ['[index()] satisfies RouteConfig', "[...gatehouseRoutes('gatehouse.js'), index()] satisfies RouteConfig"],
  ['flatRoutes() satisfies X', "[...gatehouseRoutes('gatehouse.js'), ...(await flatRoutes())] satisfies X"],
])('React Router routes of the form %s are extended', async (before, after) => {
  const project = await init({
    ...site('react-router'),
    'app/routes.js': `import a from 'a';\nexport default ${before};`,
  });
  expect(project.read('app/routes.js')).toContain(`export default ${after};`);
});

test.each([
  [
    'hono',
    'src/index.js',
    "import { Hono } from 'hono';\nconst app = new Hono()\n  .get('/', f);\nexport default app;",
  ],
  ['hono', 'src/index.js', "import { Hono } from 'hono';\nconst app = new Hono().basePath('/a');\nexport default app;"],
  ['react-router', 'app/routes.js', "import { all } from './all';\nexport default all;"],
  ['sveltekit', 'src/hooks.server.ts', 'export const handle = ({ event, resolve }) => resolve(event);'],
  ['astro', 'src/middleware/index.js', 'export const onRequest = (_, next) => next();'],
])('in %s, %s is left alone if it cannot be extended safely, and doctor fails', async (name, file, mine) => {
  const project = await init({ ...site(name), [file]: mine });
  expect(project.read(file)).toBe(mine);
  expect(project.stdout).toContain(`${file} does not mount Gatehouse's routes`);
  expect(project.stdout).toContain(`from 'gatehouse/${name}';`);
  expect(project.verdict).toContain('NOT protected');
  expect((await project.run(['doctor'])).status).toBe(1);

  const [, advice] = /Add this to it:\n(.*?)\n\n/s.exec(project.stdout);
  project.write({ [file]: `import { Hono } from 'hono';\n${advice}` });
  expect((await project.run(['doctor'])).status).toBe(0);
});

test("an Astro site's own catch-all keeps its paths, unless it is prerendered", async () => {
  const made = async (files) =>
    (await init({ ...site('astro'), ...files }, ['--dry-run'])).stdout.match(/src\/pages\S+/g);
  expect(await made({ 'src/pages/[...slug].astro': '' })).toBeNull();
  expect(await made({ 'src/pages/api/[...path].ts': '' })).toEqual(ASTRO_PAGES.slice(1));
  expect(await made({ 'src/pages/[...slug].astro': '---\nexport const prerender = true;\n---' })).toEqual(ASTRO_PAGES);
});

test('a project that a released init set up keeps its function, and the advice for moving works', async () => {
  const [[, { project: released }]] = RELEASES;
  const project = await init({ ...released, ...site('sveltekit') });
  expect(project.stdout).not.toMatch(/hooks|vercel\.json\n/);
  expect(project.stdout).toContain("api/ turns the site's /api routes in src/routes/api into 404s");

  rmSync(join(project.root, 'api'), { recursive: true });
  const { stdout } = await project.run(['init', '--yes']);
  expect(stdout).toMatch(/create +src\/hooks\.server\.js.*Add framework: 'sveltekit'.*Remove those rewrites/s);
});

const IMPORT = "import { createGate } from 'gatehouse/gate';\n";

test.each([
  ['only imported', `${IMPORT}export default function () {}`],
  ['made and dropped', `${IMPORT}createGate({});\nexport default function () {}`],
  ['made and not used', `${IMPORT}export const gate = createGate({});\nexport default function () { /* gate(r) */ }`],
])('a gate that is %s does not pass', async (_, code) => {
  const project = await init({ 'public/index.html': '', 'middleware.js': code });
  expect(project.stdout).toContain('middleware.js exists and never calls the gate');
  expect(project.verdict).toContain('NOT protected');
  expect((await project.run(['doctor'])).status).toBe(1);
});

test("a matcher that only the wrapped middleware gets is no fault of the gate's", async () => {
  const proxy = `import { createNextGate } from 'gatehouse/next';
export default createNextGate(config).wrap(mine, { matcher: '/shop' });`;
  expect((await init({ ...using(['next']), 'proxy.js': proxy })).stdout).not.toMatch(/matcher|NOT/);
});

test('with proxy.entrypoint, that file is the one that needs the gate', async () => {
  const project = await init({
    'public/index.html': '',
    'edge/proxy.js': 'export default function () {}',
    'vercel.json': { proxy: { entrypoint: 'edge/proxy.js' } },
  });
  expect(project.snapshot()).not.toHaveProperty(['middleware.js']);
  expect(project.stdout).toContain("import authConfig from '../auth.config.mjs';");
  expect(project.verdict).toContain('NOT protected');
  project.write({ 'middleware.js': `${IMPORT}export default createGate();` });
  expect((await project.run(['doctor'])).status).toBe(1);
});

const astroWith = (options) => ({
  ...site('astro'),
  'astro.config.mjs': `export default { adapter: vercel(${options}) };`,
});

test.each([
  ['a comment on line 2', { 'vercel.json': '{\n// Mine\n"a": "https://b"}' }],
  ['a trailing comma', { 'vercel.json': '{"a": [1,]}' }],
  ['node preset builds nothing in api/', { 'vercel.json': { framework: 'node' } }],
  ['With src/server.ts, Vercel may choose', { 'src/server.ts': '' }],
  ['With isr', astroWith('{ isr: true }')],
  ['run at the edge', astroWith("{ middlewareMode: 'edge' }")],
  [
    "(a)/api/me/+server.js is at Gatehouse's own /api/me",
    { ...site('sveltekit'), 'src/routes/(a)/api/me/+server.js': '' },
  ],
  ["login.post.ts is at Gatehouse's own /api/login", { ...site('nuxt'), 'server/api/login.post.ts': '' }],
])('init and doctor report %s', async (text, files) => {
  const project = await init({ 'public/index.html': '', ...files });
  expect(project.stdout).toContain(text);
  expect((await project.run(['doctor'])).stdout).toContain(text);
});

const nextWith = (files) => ({ ...using(['next']), 'app/page.js': '', ...files });
const NEXT_GATE = "import { createNextGate } from 'gatehouse/next';\nconst gate = createNextGate({});\n";

test.each([
  ['export function proxy() {}\nexport default gate.wrap(proxy);', true],
  ["export { auth as proxy } from './mine';\nexport default gate;", true],
  ['function proxy() {}\nexport default gate.wrap(proxy);', false],
  ['export const proxy = gate;\nexport default proxy;', false],
])("Next.js's named export counts before the default one (%#)", async (code, isOpen) => {
  const { stdout } = await init(nextWith({ 'proxy.js': NEXT_GATE + code }), ['--dry-run']);
  expect(stdout.includes('in place of the gate, so the site is NOT protected')).toBe(isOpen);
});

const withExtensions = (list) => nextWith({ 'next.config.js': `export default { pageExtensions: ${list} };` });
const REWRITES = "rewrites: [{ destination: '/api/gatehouse' }]";

test.each([
  ['may NOT be protected', withExtensions("['page.js']")],
  ['not protected until you deploy', withExtensions("['js', 'mdx']")],
  ['may NOT be protected', using(['storybook'], { build: 'webpack' })],
  ['may NOT be protected', { 'vercel.ts': `export const config = { proxy: { entrypoint: 'a.js' }, ${REWRITES} };` }],
  ['NOT protected yet', { ...site('storybook'), 'vercel.ts': `export const config = { ${REWRITES} };` }],
])('init promises protection only where nothing puts the gate in doubt: %s (%#)', async (verdict, files) => {
  expect((await init(files)).verdict).toContain(verdict);
});

test('React Router routes that chain a call to flatRoutes() are left alone', async () => {
  const mine = "import a from 'a';\nexport default flatRoutes().then(a);";
  const project = await init({ ...site('react-router'), 'app/routes.js': mine });
  expect(project.read('app/routes.js')).toBe(mine);
  expect(project.stdout).toContain('does not mount');
});

test('doctor passes a Storybook whose vercel.ts turns the preset off', async () => {
  const project = await init({ ...site('storybook'), 'vercel.ts': 'export const config = { framework: null };' });
  expect((await project.run(['doctor'])).stdout).not.toContain('NOT protected');
});

test('doctor fails a Storybook whose preset has come back', async () => {
  const project = await init(site('storybook'));
  project.write({ 'vercel.json': { ...JSON.parse(project.read('vercel.json')), framework: 'storybook' } });
  expect(await project.run(['doctor'])).toMatchObject({ status: 1, stdout: expect.stringContaining('NOT protected') });
});

test('a tarball must be in the repository, and not ignored', async () => {
  const project = await init({ 'public/index.html': '', 'vendor/gatehouse.tgz': '' });
  execFileSync('git', ['init', '-q'], { cwd: project.root, env: { PATH: process.env.PATH } });
  async function report(gatehouse) {
    project.write({ 'package.json': { dependencies: { gatehouse } } });
    return (await project.run(['init', '--dry-run'])).stdout;
  }
  expect(await report('file:../gatehouse.tgz')).toContain('outside the repository');
  expect(await report('file:gatehouse.tgz')).toContain('which is not there');
  expect(await report('file:vendor/gatehouse.tgz')).not.toContain('warning');
  expect(await report('https://example.com/gatehouse.tgz')).not.toContain('warning');
  project.write({ '.gitignore': '*.tgz' });
  expect(await report('./vendor/gatehouse.tgz')).toContain('git ignores');
});

test('the deploy commands hand over each secret without showing it, and none can fetch another package', async () => {
  const project = await init(site('vite'));
  expect(project.stdout).toMatch(/vercel link.*env add.*vercel build.*gatehouse verify.*vercel deploy --prebuilt/s);
  expect(project.stdout).not.toMatch(/npx (?!--no-install |vercel )/);
  expect(project.verdict).toContain('not protected until you deploy');
  const env = parseEnv(project.read('.env.local'));
  const commands = [...project.stdout.matchAll(/^ +(node .*) \| npx vercel env add (\w+)/gm)];
  expect(commands).toHaveLength(3);
  for (const [, command, name] of commands) {
    const options = { cwd: project.root, env: { PATH: process.env.PATH }, shell: true };
    expect(String(execFileSync(command, options))).toBe(env[name]);
    expect(project.stdout).not.toContain(env[name]);
  }
});
