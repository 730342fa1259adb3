import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineConfig } from '../../lib/core/config.js';
import { createRules } from '../../lib/core/rules/rules.js';

/** Takes `{ path: 'public' or a role }`, and gives what a path needs, as text. */
function judge(table, settings = {}) {
  const rules = Object.entries(table).map(([path, role]) => ({ path, access: role === 'public' ? role : { role } }));
  const requirementsOf = createRules(defineConfig({ rules, ...settings }));
  return (path, method = 'GET') =>
    [...new Set(requirementsOf(path, method).map((access) => access.role ?? access))].sort().join('+') || 'public';
}
const expectAll = (needs, table) =>
  expect(Object.fromEntries(Object.keys(table).map((path) => [path, needs(path)]))).toEqual(table);

test('a :name is one whole segment, and a literal outranks it', () => {
  const needs = judge({
    '/*': 'public',
    '/clients/:name/*': 'editor',
    '/clients/demo/*': 'public',
    '/clients/:name/logo/:file': 'public',
    '/users/:id': 'admin',
    '/%3Aname': 'admin',
  });
  expectAll(needs, {
    '/clients/': 'public',
    '/clients/index.html': 'public',
    '/clients/acme': 'editor',
    '/clients/acme/a/b': 'editor',
    '/clients/index/index.html': 'editor',
    '/clients/index.html/a': 'editor',
    '/clients/demo/a': 'public',
    '/clients/DEMO/a': 'editor',
    '/clients/acme/logo/a.png': 'public',
    '/clients/acme/logo/a/b.png': 'editor',
    '/users/7.html': 'admin',
    '/users/index': 'admin',
    '/users/7/posts': 'public',
    '/:name': 'admin',
    '/other': 'public',
  });
});

test.each([
  [{ '/:x/*': 'public', '/admin/*': 'admin' }, '/admin/a', 'admin'],
  [{ '/:x/*': 'admin', '/docs/*': 'public' }, '/docs/a', 'public'],
  [{ '/:lang/admin/*': 'admin', '/docs/*': 'public' }, '/docs/admin/a', 'admin'],
  [{ '/:lang/about': 'public', '/admin/*': 'admin' }, '/admin/about', 'admin'],
  [{ '/:a/:b/:c': 'public', '/admin/*': 'admin' }, '/admin/a/b', 'admin'],
  [{ '/:a/b': 'editor', '/a/:b': 'admin' }, '/a/b', 'admin+editor'],
  [{ '/:a/b': 'editor', '/a/:b': 'admin', '/a/b': 'public' }, '/a/b', 'public'],
])('under %j, %s needs %s', (table, path, expected) => {
  expect(judge(table)(path)).toBe(expected);
});

test('whatever their order, a rule is set aside only by one that is as deep and as literal', () => {
  const shape = fc.array(fc.constantFrom('a', 'lengthy', ':x'), { maxLength: 3 });
  const paths = fc.array(fc.constantFrom('a', 'lengthy', 'other'), { maxLength: 4 });
  const fits = (rule, path) => rule.every((part, at) => path[at] && (part === ':x' || part === path[at]));
  const beats = (a, b) => a !== b && b.every((part, at) => a[at] && (part === ':x' || a[at] !== ':x'));
  const holds = fc.property(fc.uniqueArray(shape, { selector: String, minLength: 1 }), paths, (shapes, path) => {
    const roles = shapes.map((_, at) => `r${at}`);
    const table = Object.fromEntries(shapes.map((parts, at) => [['', ...parts, '*'].join('/'), roles[at]]));
    const fitting = shapes.filter((rule) => fits(rule, path));
    const left = fitting.filter((rule) => !fitting.some((other) => beats(other, rule)));
    const expected = left.map((rule) => roles[shapes.indexOf(rule)]).sort();
    expect(judge(table, { roles })(`/${path.join('/')}`)).toBe(expected.join('+') || 'signed-in');
  });
  fc.assert(holds, { seed: 1, numRuns: 1000 });
});

test.each([
  ...['/__data.json', '.html__data.json', '/__route.js', '.html__route.js', '/_payload.json', '/_payload.js'],
  ...[
    '/_payload_json',
    '/__data_json',
    '.data',
    '/_.data',
    '/_root.data',
    '/%5F_data.json',
    '.DATA',
    '/__data.json/__data.json',
  ],
])("<page>%s has the page's rule", (ending) => {
  for (const framework of [undefined, 'react-router']) {
    const needs = judge({ '/*': 'public', '/plan': 'admin' }, { framework });
    expect([needs(`/plan${ending}`), needs(`/de/plan${ending}`, 'POST'), needs(`/about${ending}`)]).toEqual([
      'admin',
      'admin',
      'public',
    ]);
  }
});

test("a public page's data is public only under a name that nothing else has", () => {
  const table = { '/': 'public', '/game': 'public', '/a': 'public', '/a/__data.json': 'admin', '/a.data': 'admin' };
  const closed = { '/a/__data.json': 'admin', '/a.data': 'admin', '/other/__data.json': 'signed-in' };
  expectAll(judge(table), {
    ...closed,
    '/__data.json': 'public',
    '/game/_payload.json': 'public',
    '/game.html__data.json': 'public',
    '/game/%5F_data.json': 'signed-in',
    '/game/__DATA.json': 'signed-in',
    '/game/_payload_json': 'signed-in',
    '/game.data': 'signed-in',
    '/_root.data': 'signed-in',
  });
  expect(judge(table)('/game/__data.json', 'DELETE')).toBe('signed-in');
  const routed = judge(table, { framework: 'react-router' });
  expectAll(routed, { ...closed, '/game.data': 'public', '/game/_.data': 'public', '/_root.data': 'public' });
  expect(routed('/game.data', 'POST')).toBe('public');
  expect(() => routed('/plan/open/...data')).toThrow('more than one way');
});

test("a data name opens only where it is the site's own, and so reaches no dynamic route", () => {
  const table = { '/users': 'public', '/api/users': 'public' };
  const paths = ['/users', '/api/users', '/%61pi/users'].flatMap((page) =>
    ['/__data.json', '/_payload.json', '/_root.data'].map((ending) => page + ending),
  );
  const open = (framework) => paths.filter((path) => judge(table, { framework })(path) === 'public');
  expect(open(undefined)).toEqual(['/users/__data.json', '/users/_payload.json']);
  expect(open('sveltekit')).toEqual(['/users/__data.json', '/api/users/__data.json', '/%61pi/users/__data.json']);
  expect(open('nuxt')).toEqual(['/users/_payload.json']);
  for (const framework of ['astro', 'hono', 'react-router']) expect(open(framework), framework).toEqual([]);
});

test("a listed locale has the page's rule, and any rule of its own", () => {
  const table = { '/': 'public', '/about': 'public', '/admin/*': 'admin', '/fil/*': 'public', '/de/about': 'editor' };
  expectAll(judge({ ...table, '/:user/profile': 'public' }, { pathLocales: ['en', 'de', 'fil', 'pt-BR'] }), {
    '/en': 'public',
    '/pt-BR/about/__data.json': 'public',
    '/en/admin/a': 'admin',
    '/en/other': 'signed-in',
    '/en/profile': 'signed-in',
    '/de/about': 'editor',
    '/de/about/__data.json': 'editor',
    '/fil/other': 'public',
    '/fil/admin': 'admin',
    '/fr/about': 'signed-in',
    '/EN/about': 'signed-in',
  });
});

test('what looks like a locale only ever adds a rule', () => {
  expectAll(judge({ '/*': 'public', '/admin/*': 'admin', '/js/*': 'public', '/old.html/*': 'admin' }), {
    '/en/admin': 'admin',
    '/zh-Hant-TW/admin/a': 'admin',
    '/es_419/admin': 'admin',
    '/en/old.html/': 'admin',
    '/en/about': 'public',
    '/js/admin/a.js': 'public',
    '/api/admin': 'public',
    '/my-account/admin': 'public',
  });
  expect(judge({ '/about': 'public' })('/en/about')).toBe('signed-in');
  expect(judge({ '/:lang/*': 'public', '/admin/*': 'admin' })('/en/admin')).toBe('admin');
});

test("a function's file name has the function's rule, and a public script in /api stays public", () => {
  const needs = judge({ '/*': 'public', '/api/report': 'admin' });
  expect(['/api/report.js', '/api/report/index.ts', '/api/other.js'].map((path) => needs(path))).toEqual([
    'admin',
    'admin',
    'public',
  ]);
  expect(judge({ '/api/embed.js': 'public' })('/api/embed.js')).toBe('public');
});
