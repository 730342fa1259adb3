import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { createProject, READY_MADE } from '../support/project.js';
import { ADMIN_TOKEN, bearer, PASSWORD } from '../support/site.js';

const HOOKS = "{ hooks: { beforeSignIn: () => 'Closed for lunch.' } }";
const route = (options = '', imports = '') => `import { createGatehouse } from 'gatehouse/server';
import config from '../auth.config.mjs';${imports}
export default { fetch: createGatehouse(config${options}).fetch };`;

async function initialised() {
  const project = createProject({ ...READY_MADE, 'index.html': 'home' });
  await project.init();
  return project;
}

test('hooks in the file that init writes run in the local server, which does not publish it', async () => {
  const project = await initialised();
  project.write({
    'auth.server.mjs': `export default ${HOOKS};`,
    'auth.config.mjs': "export default { rules: [{ path: '/*', access: 'public' }] };",
  });
  const { call, status } = await project.dev();
  const body = JSON.stringify({ username: 'ada', password: PASSWORD });
  const post = (path, more = {}) =>
    call(path, { method: 'POST', body, headers: { 'content-type': 'application/json', ...more } });
  expect((await post('/api/admin/users', bearer(ADMIN_TOKEN))).status).toBe(201);
  expect(await (await post('/api/login')).json()).toEqual({ error: 'forbidden', message: 'Closed for lunch.' });
  expect([await status('/index.html'), await status('/auth.server.mjs')]).toEqual([200, 404]);
});

test('init leaves a released layout as it is', async () => {
  const project = await initialised();
  rmSync(join(project.root, 'auth.server.mjs'));
  project.write({ 'api/gatehouse.mjs': route() });
  const before = project.snapshot();
  expect((await project.run(['init', '--yes'])).status).toBe(0);
  expect(project.snapshot()).toEqual(before);
});

test('doctor reports a function that lacks the hooks of another', async () => {
  const project = await initialised();
  // The check alone, since all of doctor takes seconds.
  const script = `const { checkHooks } = await import('${pathToFileURL('dist/cli/doctor/hooks.js')}');
const { readLayout } = await import('${pathToFileURL('dist/local/layout.js')}');
for (const { level, text } of checkHooks(readLayout())) if (level === 'problem') process.stdout.write(text);`;
  async function faults(files) {
    project.write(files);
    return (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { cwd: project.root }))
      .stdout;
  }
  const shared = route(', mine', "\nimport mine from '../auth.server.mjs';");
  expect(await faults({ 'api/login.mjs': route(', { sendMail() {} }') })).toBe('');
  expect(await faults({ 'auth.server.mjs': `export default ${HOOKS};` })).toContain('do not reach api/login.mjs,');
  expect(await faults({ 'api/login.mjs': shared.replace(', mine', '') })).toContain('do not reach api/login.mjs,');
  expect(await faults({ 'api/login.mjs': shared.replace(', mine', ', { ...mine, hooks: {} }') })).toContain(
    'different hooks',
  );
  expect(await faults({ 'api/login.mjs': shared })).toBe('');
  rmSync(join(project.root, 'auth.server.mjs'));
  expect(await faults({ 'api/gatehouse.mjs': route(`, ${HOOKS}`), 'api/login.mjs': route() })).toContain(
    'different hooks',
  );
  expect(await project.run(['doctor'])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('different hooks'),
  });
  expect(await faults({ 'api/login.mjs': route(`, ${HOOKS}`) })).toBe('');
}, 60_000);
