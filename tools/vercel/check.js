// Runs the real `vercel build` for each middleware runtime, then the browser suite on the output alone.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { listen } from '../../dist/local/listen.js';
import { listFiles } from '../../dist/local/project.js';

const CLI = resolve('tools/vercel/node_modules/vercel/dist/vc.js');
const QUIET = { VERCEL_TELEMETRY_DISABLED: '1', NO_UPDATE_NOTIFIER: '1', VERCEL_INSTALL_COMPLETED: '1' };

async function run(args, cwd, env) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 1, 2] });
  const [status] = await once(child, 'exit');
  assert.equal(status, 0, `${args.join(' ')} failed`);
}

/** Builds a copy of the project, and deletes the copy so that the output cannot lean on it. */
async function build(scratch, runtime, api) {
  const project = join(scratch, 'project');
  const tracked = execFileSync('git', ['ls-files', '-z'], { encoding: 'utf8' }).split('\0').filter(Boolean);
  for (const file of tracked) cpSync(file, join(project, file));
  execFileSync('cp', ['-a', 'node_modules', project]);
  const middleware = readFileSync('middleware.ts', 'utf8').replace("runtime: 'edge'", `runtime: '${runtime}'`);
  writeFileSync(join(project, 'middleware.ts'), middleware);
  mkdirSync(join(project, '.vercel'));
  writeFileSync(join(project, '.vercel/project.json'), '{"settings":{}}');
  await run([CLI, 'build', '--global-config', join(scratch, 'global'), '--api', api], project, QUIET);
  const output = join(scratch, runtime);
  cpSync(join(project, '.vercel/output'), output, { recursive: true });
  rmSync(project, { recursive: true });
  return output;
}

// The CLI asks who the user is even for a local build.
const api = await listen(0, (_, res) => res.writeHead(403, { 'content-type': 'application/json' }).end('{}'));
const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-build-'));
try {
  for (const runtime of ['edge', 'nodejs']) {
    const output = await build(scratch, runtime, api.url);
    const built = JSON.parse(readFileSync(join(output, 'functions/middleware.func/.vc-config.json'), 'utf8'));
    assert.ok(built.runtime.startsWith(runtime), `The middleware was built for ${built.runtime}, not ${runtime}`);
    assert.deepEqual([...listFiles(join(output, 'static')).keys()].sort(), [...listFiles('public').keys()].sort());
    const server = { GATEHOUSE_SERVER: resolve('tools/vercel/serve.js'), GATEHOUSE_OUTPUT: output };
    await run(['node_modules/@playwright/test/cli.js', 'test'], '.', server);
  }
} finally {
  api.close();
  rmSync(scratch, { recursive: true });
}
