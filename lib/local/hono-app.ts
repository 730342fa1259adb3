import { existsSync, readFileSync } from 'node:fs';
import { unescape as decode } from 'node:querystring';
import type { Handler } from './router.js';
import { findFile, type StaticFiles, sendFile } from './static-files.js';

const ENTRIES = ['app', 'index', 'server', 'src/app', 'src/index', 'src/server'].flatMap((name) =>
  ['js', 'cjs', 'mjs', 'ts', 'cts', 'mts', 'tsx', 'jsx'].map((extension) => `${name}.${extension}`),
);

/** The file that Vercel takes for a Hono app: the first of the usual names that imports Hono. */
export function findHonoApp(): string | undefined {
  return ENTRIES.find((file) => existsSync(file) && /["']hono["'/]/.test(readFileSync(file, 'utf8')));
}

/** Serves the static files, and the app where there is none. */
export function filesBefore(app: Handler, files: StaticFiles): Handler {
  return (request) => {
    const path = new URL(request.url).pathname.replace(/\/$/, '');
    const file = ['GET', 'HEAD'].includes(request.method) && findFile(files, decode(path));
    return file ? sendFile(file, 200) : app(request);
  };
}
