// Lints the packed package, then adds it to a plain static site as a user would: from the tarball and from a git URL.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readEnvFile } from '../../dist/local/env-files.js';
import { copyCheckout, listFiles, pack, reported, run, scratch, step, vercelBuild } from '../vercel/build.js';
import { checkSamples, checkStart, DEV, INIT, INSTALL } from './readme.js';
import { readAsVisitor, withServer } from './visit.js';

const SECRET_TEXT = 'For members only.';
const NOT_FORCED = ['react', 'next', 'typescript', 'vitest', '@playwright/test', '@vercel/node'];

async function commitCheckout() {
  const cwd = join(scratch, 'repository');
  copyCheckout(cwd);
  const git = ['git', '-c', 'user.name=Check', '-c', 'user.email=check@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of ['init', 'add .', 'commit -m Check']) await run([...git, ...args.split(' ')], { cwd });
  return `git+${pathToFileURL(cwd)}`;
}

/** A site of two files in `folder`, with the package installed. */
async function install(name, source, folder, manifest) {
  const cwd = join(scratch, name);
  mkdirSync(join(cwd, folder), { recursive: true });
  writeFileSync(join(cwd, folder, 'index.html'), '<h1>Home</h1>');
  writeFileSync(join(cwd, folder, 'plan.txt'), SECRET_TEXT);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));
  const quick = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };
  await step(`${name}: npm install`, () => run(INSTALL, { cwd, env: { ...quick, PACKAGE: source } }));
  assert.deepEqual(
    NOT_FORCED.filter((each) => existsSync(join(cwd, 'node_modules', each))),
    [],
  );
  return cwd;
}

async function checkSite(name, cwd) {
  const gatehouse = join(cwd, 'node_modules/.bin/gatehouse');
  const { stdout } = await step(`${name}: init`, () => run(INIT, { cwd }));
  const token = /shown once\): (\S+)/.exec(stdout)[1];
  const visit = (url) => readAsVisitor(`${url}/plan.txt`, token, SECRET_TEXT);
  await step(`${name}: browser, under gatehouse dev`, () => withServer(DEV, cwd, {}, visit));

  // A deployment is uploaded without these, and gets its variables from the dashboard.
  const variables = readEnvFile(join(cwd, '.env.local'));
  for (const local of ['.env.local', '.gatehouse']) rmSync(join(cwd, local), { recursive: true });
  const output = await step(`${name}: vercel build`, () => vercelBuild(cwd));
  const publishesConfig = listFiles(join(output, 'static')).some((file) => file.startsWith('auth.config'));
  assert.equal(
    stdout.includes('publishes this whole folder'),
    publishesConfig,
    'init warns when, and only when, it should',
  );

  const serve = [process.execPath, resolve('tools/vercel/serve.js')];
  await step(`${name}: browser and doctor, on the build output`, () =>
    withServer(serve, output, { ...variables, GATEHOUSE_OUTPUT: output }, async (url) => {
      await visit(url);
      await run([gatehouse, 'doctor', `${url}/plan.txt`, '--sign-in'], { cwd, input: token });
    }),
  );
  return { variables, token };
}

async function fromTarball() {
  const tarball = await step('npm pack', pack);
  await step('npm start', checkStart);
  await step('publint', () => run(['npx', 'publint', 'run', tarball, '--strict']));
  await step('arethetypeswrong', () => run(['npx', 'attw', tarball, '--profile', 'esm-only']));
  await checkSite('tarball', await install('tarball', tarball, 'public', {}));
}

async function fromGit() {
  const cwd = await install('git', await commitCheckout(), '.', { type: 'module' });
  const { variables, token } = await checkSite('git', cwd);
  await step("the README's samples", () => checkSamples(cwd, variables, token));
}

// Side by side, because npm takes long to build from git.
await Promise.all([fromTarball(), fromGit()].map(reported));
