// Serves the Build Output in GATEHOUSE_OUTPUT, with the local server's router, store and secrets.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EdgeVM } from '@edge-runtime/vm';
import { buildSync } from 'esbuild';
import { importHandler, listFiles } from '../../dist/local/project.js';
import { runServer } from '../../dist/local/server.js';

const output = process.env.GATEHOUSE_OUTPUT;
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

function loadEdgeFunction(file) {
  const vm = new EdgeVM({ extend: (context) => Object.assign(context, { process: { env: { ...process.env } } }) });
  // The output holds the traced files, which Vercel bundles when it deploys.
  const bundling = { bundle: true, write: false, format: 'iife', globalName: 'entry', conditions: ['edge-light'] };
  vm.evaluate(buildSync({ entryPoints: [file], ...bundling }).outputFiles[0].text);
  const handler = vm.evaluate('entry.default');
  return async ({ url, method, headers }) => {
    const reply = await handler(new vm.context.Request(url, { method, headers: [...headers] }), {});
    return new Response((await reply.text()) || null, { status: reply.status, headers: [...reply.headers] });
  };
}

function loadFunction(path) {
  const folder = join(output, 'functions', `${path}.func`);
  const { runtime, entrypoint, handler } = readJson(folder, '.vc-config.json');
  return runtime === 'edge' ? loadEdgeFunction(join(folder, entrypoint)) : importHandler(join(folder, handler));
}

await runServer(async () => {
  const { routes } = readJson(output, 'config.json');
  const functions = new Map();
  for (const name of listFiles(join(output, 'functions')).keys()) {
    const path = /^(\/api\/.*)\.func\/\.vc-config\.json$/.exec(name)?.[1];
    if (path) functions.set(path, await loadFunction(path));
  }
  const middleware = await loadFunction(routes.find((route) => route.middlewarePath).middlewarePath);
  return { routes, middleware, functions, files: listFiles(join(output, 'static')) };
});
