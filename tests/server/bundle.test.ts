import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import { ROUTE_LIST } from '../../lib/server/route-list.js';
import vectors from '../services/passwords/vectors.json' with { type: 'json' };
import { argon2, cookiesOf, openSite, PASSWORD } from '../support/site.js';

const read = (file) => readFileSync(file, 'utf8');
const distinct = (items) => [...new Set(items)].sort();
/** The files that a chunk was made of, by the comment that heads each one's code. */
const sourcesOf = (file) =>
  [...read(file).matchAll(/^\/\/ ((?:dist|\S*node_modules)\/\S+)$/gm)].map(([, name]) => name);
const packagesIn = (sources) =>
  distinct(sources.flatMap((name) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(name)?.[1] ?? []));

// With no node_modules in reach, so the bundle has to hold all that it needs.
const folder = realpathSync(mkdtempSync(join(tmpdir(), 'gatehouse-bundle-')));
for (const name of ['package.json', 'dist/server', 'dist/core/errors.js'])
  cpSync(name, join(folder, name), { recursive: true });
const chunks = readdirSync('dist/server').flatMap((name) =>
  name.startsWith('bundled-') ? join(folder, 'dist/server', name) : [],
);
const chunkNamed = (name) => chunks.find((file) => file.includes(`bundled-${name}-`));

const site = await openSite();
afterAll(() => {
  site.close();
  rmSync(folder, { recursive: true });
});
const signedIn = async () => ({ ...cookiesOf(await site.login()), origin: site.url });

async function inNewProcess(...steps) {
  const running = promisify(execFile)(process.execPath, ['tests/server/new-process.js']);
  running.child.stdin.end(
    JSON.stringify({ folder, env: site.variables, config: { argon2, registration: 'open', locales: ['de'] }, steps }),
  );
  const { files, ...seen } = JSON.parse((await running).stdout);
  return { ...seen, files, sources: files.flatMap(sourcesOf) };
}

/** What the router and the check of the config need of the features, before any is loaded. */
const ALWAYS = ['email-code/config.js', 'oauth/config.js', 'refresh/renewal.js', 'sessions/resume.js', 'sso/config.js'];
const featuresIn = (sources) => distinct(sources.flatMap((name) => /^dist\/features\/(.*)/.exec(name)?.[1] ?? []));

test("a guard and a page's refresh load no feature's routes, no signing in and no zod", async () => {
  const headers = await signedIn();
  const { statuses, files, sources } = await inNewProcess(
    { path: '/notes', headers },
    { path: '/api/refresh?next=/', headers },
  );
  expect(statuses).toEqual([200, 307]);
  expect(featuresIn(sources)).toEqual(ALWAYS);
  expect(sources.filter((name) => /accounts\/(sign-in|credentials)\/|\/zod\//.test(name))).toEqual([]);
  expect(sources.filter((name) => /catalogue\/(?!en)\w\w\.js/.test(name))).toEqual([]);
  expect(files).toHaveLength(3);
});

test("a script's refresh loads no other feature, and its work after the reply reaches Vercel", async () => {
  const { statuses, handedOver, files, sources } = await inNewProcess({
    path: '/api/refresh',
    method: 'POST',
    headers: await signedIn(),
  });
  expect(statuses).toEqual([200]);
  expect(handedOver).toBe(1);
  expect(featuresIn(sources)).toEqual(distinct([...ALWAYS, 'refresh/index.js', 'refresh/routes.js']));
  expect(files).toHaveLength(5);
  // `import { z }` takes all of zod, with every language. Write `import * as z`.
  expect(sources.filter((name) => name.includes('/locales/'))).toEqual([expect.stringMatching(/\/en\.js$/)]);
});

test('a part that cannot be loaded gives a 500 and does nothing, and the next request loads it', async () => {
  const me = { path: '/api/me', headers: await signedIn() };
  const register = {
    path: '/api/register',
    method: 'POST',
    body: JSON.stringify({ username: 'bob', password: PASSWORD }),
  };
  const { statuses, events } = await inNewProcess(
    { ...me, lacking: chunkNamed('status') },
    me,
    { ...register, lacking: chunkNamed('long-list') },
    register,
  );
  expect(statuses).toEqual([500, 200, 500, 201]);
  expect(events.filter((event) => event === 'internal')).toHaveLength(2);
});

test('every feature answers from the bundle, and every chunk loads', async () => {
  const oneOfEach = new Map(ROUTE_LIST.map(({ feature, method, path }) => [feature, { method, path }]));
  const { statuses } = await inNewProcess(...oneOfEach.values());
  expect(statuses.filter((status) => status >= 500)).toEqual([]);
  const loadAll = 'for (const file of process.argv.slice(1)) require(file)';
  await promisify(execFile)(process.execPath, ['-e', loadAll, ...chunks]);
  // esbuild's stand-in for a require() that it could not resolve, which throws only when it is reached.
  expect(chunks.filter((file) => read(file).includes('Dynamic require of'))).toEqual([]);
});

test('the bundle throws the errors that the adapters know by their class', async () => {
  const require = createRequire(import.meta.url);
  const { getUser } = require('../../dist/server/index.js').createGatehouse({}, { env: {}, log: () => undefined });
  const asking = getUser(new Request(site.url, { headers: await signedIn() }));
  await expect(asking).rejects.toBeInstanceOf(require('../../dist/core/errors.js').CoreError);
});

test('no entry of the package reaches a second copy of a class, or of what a module remembers', async () => {
  // The test helpers share nothing with a site but its store, as if they were another instance.
  const { './testing': _, ...entries } = JSON.parse(read('package.json')).exports;
  const entryPoints = Object.values(entries).map((entry) => entry.default);
  const options = { bundle: true, packages: 'external', format: 'esm', outdir: 'unused', write: false } as const;
  const { metafile } = await build({ ...options, entryPoints, metafile: true, logLevel: 'error' });
  const twice = chunks.flatMap(sourcesOf).filter((name) => name in metafile.inputs && name !== 'dist/server/index.js');
  const hasIdentity = /^(export )?(class |let |const \w+ = (new (Map|Weak|Async|Set\(\))|Symbol\())/m;
  expect(twice).toContain('dist/core/config.js');
  expect(twice.filter((name) => hasIdentity.test(read(name)))).toEqual([]);
});

test('the licence of each package in the bundle ships beside it, and notices in the source stay in it', () => {
  const sources = chunks.flatMap(sourcesOf);
  const notices = read('dist/server/THIRD-PARTY-LICENCES.txt')
    .split(/^## (?=\S+ v?\d+\.\d+\.\d+\S* \()/m)
    .slice(1);
  expect(distinct(notices.map((notice) => notice.split(' ')[0]))).toEqual(expect.arrayContaining(packagesIn(sources)));
  // Its chunk has no comments to name it.
  expect(notices).toContainEqual(expect.stringMatching(/^nodemailer /));
  expect(packagesIn(sources)).toEqual(expect.arrayContaining(['@upstash/ratelimit', '@upstash/redis', 'jose', 'zod']));
  expect(notices.filter((notice) => !/permission|Apache License|Redistribution and use/i.test(notice))).toEqual([]);

  const inSource = sources
    .filter((name) => name.startsWith('dist/'))
    .flatMap((name) => read(name).match(/\/\*!.*?\*\//gs) ?? []);
  const bundled = chunks.map(read).join('');
  expect(inSource.length).toBeGreaterThan(0);
  expect(inSource.filter((notice) => !bundled.includes(notice))).toEqual([]);
});

test("imported hashes sign in through the bundle, and .htpasswd's library is loaded only for its own", async () => {
  async function signInWith(username, password_hash) {
    await site.admin('POST', '/users/import', [{ username, password_hash }]);
    const headers = { origin: site.url, 'content-type': 'application/json' };
    const body = JSON.stringify({ username, password: vectors.password });
    const { statuses, files } = await inNewProcess({ path: '/api/login', method: 'POST', headers, body });
    return [...statuses, files.some((file) => file.includes('apache-md5'))];
  }
  expect(await signInWith('sha', vectors.hashes['htpasswd SHA-512'])).toEqual([200, false]);
  expect(await signInWith('apr', vectors.hashes['htpasswd MD5'])).toEqual([200, true]);
});
