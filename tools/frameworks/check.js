// Adds the packed package to a site of each framework as a user would, builds it with the real `vercel build`, and has
// `verify` and a browser judge the output. Arguments name sites. `--faults` then breaks each one, for `verify` to say how.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { withServer } from '../package/visit.js';
import { pack, reported, run, runVercelBuild, scratch, step } from '../vercel/build.js';
import { FAULTS } from './faults.js';
import { runSiteTests } from './site-tests.js';
import { SITES } from './sites.js';
import { visitSite } from './visit.js';

const HERE = resolve('tools/frameworks');
const GATEHOUSE = ['npx', '--no-install', 'gatehouse'];
const QUIET = {
  ASTRO_TELEMETRY_DISABLED: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  STORYBOOK_DISABLE_TELEMETRY: '1',
  NO_UPDATE_NOTIFIER: '1',
};
/** A download that stalls is tried again after a minute, not after five. */
const NPM = ['--prefer-offline', '--fetch-timeout=60000', '--no-audit', '--no-fund'];

const { values, positionals } = parseArgs({ allowPositionals: true, options: { faults: { type: 'boolean' } } });
const waiting = positionals.length > 0 ? positionals : Object.keys(SITES);
for (const name of waiting) assert.ok(SITES[name], `The sites are ${Object.keys(SITES).join(', ')}`);

// Most of these frameworks need a later Node than Gatehouse does.
await run(['npm', 'ci', ...NPM], { cwd: HERE });
const tarball = await pack('--ignore-scripts');
Object.assign(process.env, QUIET, { PATH: join(HERE, 'node_modules/node/bin') + delimiter + process.env.PATH });

/** Gives the admin token. */
async function setUp(name, cwd, { rules = [], settings = '' }) {
  cpSync(join(HERE, 'sites', name), cwd, { recursive: true });
  cpSync(tarball, join(cwd, 'gatehouse.tgz'));
  // An install can stall without end, so it gets a time limit and a second try.
  const install = () => run(['npm', 'install', ...NPM, './gatehouse.tgz'], { cwd, timeout: 240_000 });
  await install().catch(install);
  const { stdout } = await run([...GATEHOUSE, 'init', '--yes'], { cwd });
  // What a user writes by hand, after the framework's guide.
  if (existsSync(join(HERE, 'edits', name))) cpSync(join(HERE, 'edits', name), cwd, { recursive: true });
  const config = join(cwd, /auth\.config\.\w+/.exec(stdout)[0]);
  const listed = rules.map((rule) => `${JSON.stringify(rule)},`).join('');
  const written = readFileSync(config, 'utf8');
  // A site with public pages opens the folder of built files, in the rule that `init` wrote for it.
  const text = rules.length > 0 ? written.replace(/'signed-in'(?=, cache:)/, "'public'") : written;
  writeFileSync(config, text.replace('rules: [', `${settings} rules: [${listed}`));
  return /shown once\): (\S+)/.exec(stdout)[1];
}

async function checkFault(name, cwd, [files, message]) {
  const paths = Object.keys(files).map((file) => join(cwd, file));
  const before = paths.map((path) => existsSync(path) && readFileSync(path));
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), text ?? readFileSync(join(HERE, 'sites', name, file)));
  }
  await runVercelBuild(cwd, { framework: SITES[name].preset });
  const { status, stdout } = spawnSync('npx', [...GATEHOUSE.slice(1), 'verify'], { cwd, encoding: 'utf8' });
  assert.equal(status, 1, stdout);
  assert.match(stdout, message);
  for (const [index, path] of paths.entries()) {
    if (before[index]) writeFileSync(path, before[index]);
    else rmSync(path);
  }
}

async function checkSite(name) {
  const [site, cwd] = [SITES[name], join(scratch, name)];
  const token = await step(`${name}: install and init`, () => setUp(name, cwd, site));
  await step(`${name}: vercel build`, () => runVercelBuild(cwd, { framework: site.preset }));
  await step(`${name}: verify`, async () => {
    const { stdout } = await run([...GATEHOUSE, 'verify'], { cwd });
    const { warnsOf = [] } = site;
    assert.equal(stdout.match(/^warning/gm)?.length ?? 0, warnsOf.length, stdout);
    for (const words of warnsOf) assert.ok(stdout.includes(words), stdout);
  });
  const visit = (url) => visitSite(url, token, site);
  const built = { GATEHOUSE_OUTPUT: join(cwd, '.vercel/output'), AUTH_DATA_DIR: '.gatehouse-built' };
  await step(`${name}: browser, on the build`, () =>
    withServer(['node', resolve('tools/vercel/serve.js')], cwd, built, visit),
  );
  await step(`${name}: browser, under dev`, () => withServer([...GATEHOUSE, 'dev'], cwd, QUIET, visit));
  if (site.hasTests) await step(`${name}: its own tests, by gatehouse/testing`, () => runSiteTests(cwd));
  for (const [fault, details] of Object.entries((values.faults && FAULTS[name]) || {})) {
    await step(`${name}: verify names the fault of ${fault}`, () => checkFault(name, cwd, details));
  }
  await run(['rm', '-rf', cwd]);
}

async function work() {
  while (waiting.length > 0) {
    const name = waiting.shift();
    await reported(checkSite(name).catch((cause) => Promise.reject(new Error(`${name} failed`, { cause }))));
  }
}

await Promise.all([work(), work()]);
