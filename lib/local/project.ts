import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getTransformedRoutes } from '@vercel/routing-utils';
import { build } from 'esbuild';
import type { Deployment, Handler } from './router.js';

/** Every file below a folder, by URL path. */
export function listFiles(folder: string): Map<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(join(folder, name)).isFile());
  return new Map(files.map((name) => [`/${name.replaceAll(sep, '/')}`, join(folder, name)]));
}

/** Loads a Web function: a default export, its `fetch`, or an export for each method. */
export async function importHandler(file: string): Promise<Handler> {
  const module = await import(pathToFileURL(file).href);
  return (request) => {
    const handler = module[request.method] ?? module.default?.fetch ?? module.default;
    return handler ? handler(request) : new Response(null, { status: 405 });
  };
}

/** Compiles the project in the current folder: middleware.ts, api/ and vercel.json. */
export async function loadProject(): Promise<Deployment> {
  const config = JSON.parse(readFileSync('vercel.json', 'utf8').trim());
  const { routes, error } = getTransformedRoutes(config);
  if (error) throw new Error(`vercel.json: ${error.message}`);

  const paths = [...listFiles('api').keys()]
    .filter((name) => name.endsWith('.ts'))
    .map((name) => `/api${name.slice(0, -3)}`);
  // Inside the project, so that the compiled files find its packages.
  mkdirSync('.vercel', { recursive: true });
  const outdir = mkdtempSync(resolve('.vercel/local-'));
  try {
    const entryPoints = ['middleware.ts', ...paths.map((path) => `.${path}.ts`)];
    await build({
      entryPoints,
      outdir,
      outbase: '.',
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    const functions = new Map<string, Handler>();
    for (const path of paths) functions.set(path, await importHandler(`${outdir}${path}.js`));
    const middleware = await importHandler(join(outdir, 'middleware.js'));
    return { routes: routes ?? [], middleware, functions, files: listFiles(config.outputDirectory ?? 'public') };
  } finally {
    rmSync(outdir, { recursive: true });
  }
}
