import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../../lib/local/listen.js';
import { builtProject, gateSource, routesSource } from '../../support/build-output.js';
import { createProject } from '../../support/project.js';

const SECRET = 'The reserve key hangs behind the harbour clock.';
const FOOTER = '<footer>Published by the harbour office, all year round</footer>';
const FILES = { 'index.html': `<h1>Home</h1>${FOOTER}`, 'private/index.html': `<p>${SECRET}</p>${FOOTER}` };
const rule = (path, access = 'public') => ({ path, access });
const MOSTLY_OPEN = { rules: [rule('/*'), rule('/private', 'signed-in')] };
const SERVER = 'export default { fetch: () => new Response("rendered") };';

async function verify(build, { files = {}, env = {} } = {}) {
  const project = createProject({ ...builtProject({ files: FILES, ...build }), ...files });
  const { status, stdout, stderr } = await project.run(['verify', '--json'], { env });
  const report = JSON.parse(stdout);
  expect([stderr, report.ok]).toEqual(['', status === 0]);
  const at = (wanted) => report.findings.filter(({ level }) => level === wanted);
  for (const { fix } of [...at('problem'), ...at('warning')]) expect(fix).toMatch(/\w/);
  const say = (findings) => findings.flatMap(({ text, paths = [], fix }) => [text, ...paths, fix]).join('\n');
  return { ...report, status, project, problems: say(at('problem')), warnings: say(at('warning')) };
}

test('a closed build passes, shows what is public, and touches no other host or real store', async () => {
  let calls = 0;
  const other = await listen(0, (_, res) => res.end(String(++calls)));
  onTestFinished(other.close);
  const assets = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`assets/${n}.js`, `show('${FOOTER}')`]));
  const env = { UPSTASH_REDIS_REST_URL: other.url, KV_REST_API_URL: other.url, REDIS_URL: other.url, AUTH_SECRET: 'x' };
  const seen = await verify(
    {
      config: { rules: [rule('/'), rule('/assets/*'), rule('/feed/*'), rule('/private', { role: 'editor' })] },
      files: { ...FILES, ...assets, 'assets/scan.png': Buffer.alloc(9) },
      late: [{ src: '^/feed/(\\d+)$', dest: `${other.url}/$1` }],
    },
    { env },
  );
  expect(seen).toMatchObject({ status: 0, warnings: '', public: { pages: ['/index.html'], routes: ['/feed/1'] } });
  expect(seen.notExamined.join()).toMatch(/scan\.png.*Vercel itself.*hosts that rewrites lead to/);
  const { stdout } = await createProject().run(['verify', seen.project.root]);
  expect(stdout).toMatch(/1 page\n +\/index\.html\n +6 files\n +6 files in \/assets\/\n[\s\S]*can sign in\.\n$/);
  expect(calls).toBe(0);
});

test.each([
  ['no build', {}, /no build in \.vercel\/output[\s\S]*vercel build/],
  ['a failed build', { 'config.json': { version: 3 }, 'builds.json': { error: {} } }, /build in .* failed/],
  ['a damaged build', { 'config.json': '{' }, /config\.json cannot be read as JSON/],
  ['another version', { 'config.json': { version: 4 } }, /version 3/],
  ['a lost middleware', { 'config.json': { version: 3, routes: [{ src: '/', middlewarePath: 'a' }] } }, /lacks/],
  ['a pattern of PCRE alone', { 'config.json': { version: 3, routes: [{ src: '/a++' }] } }, /cannot read: \/a\+\+/],
])('%s is no pass', async (_, files, message) => {
  const output = Object.entries(files).map(([name, contents]) => [join('.vercel/output', name), contents]);
  const { status, stdout } = await createProject(Object.fromEntries(output)).run(['verify']);
  expect([status, stdout]).toEqual([1, expect.stringMatching(message)]);
});

const only = (condition) => `(request) => (${condition}) ? gate(request) : pass()`;
const pathIs = (pattern) => `${pattern}.test(new URL(request.url).pathname)`;
const FAULTS = {
  'no middleware': [{ middleware: null }, /no middleware.*OPEN[\s\S]*\/private/],
  'a gate that is never called': [{ middleware: gateSource({}, 'pass') }, /never called.*OPEN[\s\S]*\/private/],
  'middleware that throws': [{ middleware: 'export default () => { throw new Error("broken"); };' }, /fails.*broken/],
  'a matcher': [
    { matcher: { src: '^/(?!.*\\.html).*$' } },
    /does not run for them.*\n\/index\.html\n\/private\/index\.html/,
  ],
  'a route ahead of the gate': [{ early: [{ src: '^/old/(.*)$', dest: '/private/$1' }] }, /\/old\/.*gives \/private/],
  'a gate for reads alone': [
    { middleware: gateSource({}, only("request.method === 'GET'")), functions: { save: SERVER } },
    /lets a stranger in:\n[\s\S]*POST \/save\n/,
  ],
  'a gate that takes any cookie': [
    { middleware: gateSource({}, only("!request.headers.has('cookie')")) },
    /A forged cookie gets in/,
  ],
  'a gate with older rules': [
    { config: { rules: [rule('/private', { role: 'editor' })] }, middleware: gateSource({}) },
    /The role viewer gets in where the rules say no:\n\/private/,
  ],
  "data URLs and translations that escape the page's rule": [
    {
      config: MOSTLY_OPEN,
      middleware: gateSource(MOSTLY_OPEN, only(`!${pathIs('/data|^.en/')}`)),
      functions: { server: SERVER },
      late: [{ src: '/(.*)', dest: '/server' }],
    },
    /\n\/en\/private\n\/private\.data\n[\s\S]*\n\/private\/__data\.json/,
  ],
  'a rewrite from a public URL': [
    { config: MOSTLY_OPEN, late: [{ src: '^/v(\\d)/(?<rest>.+)$', dest: '/$rest' }] },
    /another URL:[\s\S]*\/v1\/private gives \/private\/index\.html/,
  ],
  'a matcher whose holes hold no file': [
    { matcher: { src: '^/(?!.*\\.svg$).*$', methods: ['GET', 'POST'], missing: [{ type: 'header', key: 'purpose' }] } },
    /not run for:\npaths that do not fit.*\nmethods other than GET, POST\nrequests with the header purpose/,
  ],
  'a gate that lacks a rule for a method': [
    {
      config: { rules: [rule('/*'), { ...rule('/items/*', 'signed-in'), methods: ['delete'] }, MOSTLY_OPEN.rules[1]] },
      middleware: gateSource(MOSTLY_OPEN),
      functions: { 'items/one': SERVER },
    },
    /stranger in:\nDELETE \/items\/one/,
  ],
  'rewrites to what is private by default, to a function with a parameter, and to a higher role': [
    {
      config: { rules: [rule('/share/*'), rule('/r/*'), rule('/private/*', { role: 'admin' })] },
      functions: { 'reports/[id]': SERVER },
      late: [
        { src: '^/share/(.+)$', dest: '/$1', check: true },
        { src: '^/docs/(.+)$', dest: '/private/$1', check: true },
        { src: '^/r/(\\d+)$', dest: '/reports/$1', check: true },
        { src: '^/reports/([^/]+)$', dest: '/reports/[id]?id=$1', check: true },
      ],
    },
    /share\/index\.html gives \/index\.html[\s\S]*\/r\/1 gives \/reports\/1[\s\S]*\/docs\/index\.html gives .* viewer/,
  ],
  'the text of a page whose name is a number': [
    { config: { rules: [rule('/app.js')] }, files: { 'rooms/404.html': SECRET, 'app.js': SECRET } },
    /\/app\.js holds text of \/rooms\/404\.html/,
  ],
  'a login page whose script is protected': [
    { files: { ...FILES, 'auth/login/index.html': '<script src="/app.js"></script>', 'app.js': '' } },
    /no form without \/app\.js/,
  ],
  'middleware that refuses those whom the gate admits': [
    {
      middleware: gateSource(
        {},
        "async (r) => { const v = await gate(r); return v.ok && v.headers.has('cache-control') ? new Response(null, { status: 403 }) : v; }",
      ),
    },
    /signed in asks for \/, and gets 403/,
  ],
  'protected text in a public script': [
    { config: MOSTLY_OPEN, files: { ...FILES, 'app.js': `show(${JSON.stringify(SECRET)})` } },
    /\/app\.js holds text of \/private\/index\.html/,
  ],
  'no function for the routes': [{ functions: { 'api/gatehouse': null } }, /login page gives 404[\s\S]*presets/],
  'a server that listens, and knows nothing of the routes': [
    {
      functions: {
        'api/gatehouse': null,
        server: "import http from 'node:http'; http.createServer((_, res) => res.end('hello')).listen(0, '127.0.0.1');",
      },
      late: [{ src: '/(.*)', dest: '/server' }],
    },
    /\/api\/login ends with 200[\s\S]*presets/,
  ],
  'a function that throws': [
    { functions: { 'api/gatehouse': routesSource({}, "() => { throw new Error('broken'); }") } },
    /gives 500[\s\S]*broken/,
  ],
  'a function that cannot load': [{ functions: { 'api/gatehouse': 'import "absent";' } }, /sign in[\s\S]*'absent'/],
  'a login page that redirects for ever': [
    { early: [{ src: '^/auth/login$', status: 308, headers: { location: '/private' } }] },
    /redirects never end: \/ → \/auth\/login → \/private/,
  ],
  'a renewal that is not routed': [{ early: [{ src: '^/api/refresh$', status: 404 }] }, /not renewed/],
  'a check against forged forms that stops scripts': [
    {
      functions: {
        'api/gatehouse': routesSource(
          {},
          "(r) => r.method === 'POST' && !r.headers.has('origin') ? new Response(null, { status: 403 }) : auth.fetch(r)",
        ),
      },
    },
    /do not reach Gatehouse's routes:[\s\S]*POST \/api\/oauth\/token/,
  ],
  "a file at one of Gatehouse's paths": [
    { files: { ...FILES, 'auth/account/index.html': SECRET, '.env.local': 'A=1' } },
    /hold secrets:\n\/\.env\.local[\s\S]*lets anyone in:\nGET \/auth\/account/,
  ],
  'routes of the framework behind api/': [
    {
      functions: { _render: SERVER },
      late: ['^/api/items/([^/]+?)/?$', '^/auth/callback$', '^/about$'].map((src) => ({ src, dest: '_render' })),
    },
    /shadows.*\n\/api\/items\/sample\n\/auth\/callback\n[^/]/,
  ],
  "a route of the framework at one of Gatehouse's paths": [
    {
      functions: { 'api/gatehouse': null, server: routesSource({}) },
      late: ['^/api/me/?$', '^/auth/login/?$', '^/.*$'].map((src) => ({ src, dest: '/server' })),
    },
    /one shadows the other:\n\/api\/me\n[^/]/,
  ],
  'routes in the code of a server behind api/': [
    { functions: { server: `${SERVER} // '/api/items/:id'` }, late: [{ src: '/(.*)', dest: '/server' }] },
    /shadows.*\n\/api\/items\/:id/,
  ],
};

test.each(Object.keys(FAULTS))('it refuses and names %s', async (name) => {
  const [build, message] = FAULTS[name];
  expect(await verify(build)).toMatchObject({ status: 1, problems: expect.stringMatching(message) });
});

test('the config accepts a finding by its public path, and never an open page', async () => {
  const files = { ...FILES, 'assets/search.4f2a.js': SECRET };
  const config = { ...MOSTLY_OPEN, verify: { accept: ['/assets/search.*.js'] } };
  expect(await verify({ config, files })).toMatchObject({ status: 0, problems: '' });
  expect(await verify({ config: { verify: { accept: ['/*'] } }, matcher: { src: '^/$' } })).toMatchObject({
    status: 1,
  });
  const { problems } = await verify({ config: { verify: { accept: '/a' } } });
  expect(problems).toMatch(/verify\.accept must list paths/);
});

test("it raises no alarm at a redirect to the main host, a redirect in place of a 401, or an app's shell", async () => {
  const config = { rules: [rule('/about'), rule('/.env.local.example')] };
  const toLogin =
    "async (r) => { const v = await gate(r); return v.status === 401 ? Response.redirect(new URL('/auth/login', r.url)) : v; }";
  const seen = await verify({
    config,
    middleware: gateSource(config, toLogin),
    files: { ...FILES, '.env.local.example': 'A=' },
    early: [
      {
        src: '^/(.*)$',
        missing: [{ type: 'host', value: 'example.com' }],
        status: 308,
        headers: { location: 'https://example.com/$1' },
      },
    ],
    late: [{ src: '^/(.*)$', dest: '/index.html' }],
  });
  expect(seen).toMatchObject({ status: 0, problems: '', public: { routes: [] } });
});

test('it warns of text that a lower role can read', async () => {
  const config = { rules: [rule('/private', { role: 'admin' })] };
  const { status, warnings } = await verify({ config, files: { ...FILES, 'app.js': SECRET } });
  expect([status, warnings]).toEqual([
    0,
    expect.stringMatching(/viewer can read.*\n\/app\.js holds text of \/private/),
  ]);
});
