import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { getTransformedRoutes } from '@vercel/routing-utils';
import { type Exports, importSource } from './compile.js';
import { dataDirOf } from './data-dir.js';
import { findHonoEntry } from './frameworks.js';
import { listFunctions, toHandler, toMiddleware } from './functions.js';
import { filesBefore } from './hono-app.js';
import { readLayout } from './layout.js';
import type { Deployment, Handler } from './router.js';

/** A deployment, and the files whose change makes it stale. */
export interface Build {
  deployment: Deployment;
  inputs: string[];
}

/** Vercel looks for these two names only. */
export const MIDDLEWARE_FILES = ['middleware.ts', 'middleware.js'];

/**
 * Compiles the project in the current folder: its middleware, api/ and vercel.json, whichever of them it has.
 * Its pages are the given ones, or else its static files and its Hono app.
 */
export async function loadProject(pages?: Handler): Promise<Build> {
  const { kind, vercel, staticFolder } = readLayout();
  const { routes, error } = getTransformedRoutes(vercel);
  if (error) throw new Error(`vercel.json: ${error.message}`);

  const inputs: string[] = [];
  async function load(file: string): Promise<Exports> {
    const compiled = await importSource(file);
    inputs.push(...compiled.inputs);
    return compiled.exports;
  }

  const functions = new Map<string, Handler>();
  for (const [path, file] of listFunctions()) functions.set(path, toHandler(await load(file), file));
  const { entrypoint } = vercel.proxy ?? {};
  const gate = typeof entrypoint === 'string' ? entrypoint : MIDDLEWARE_FILES.find((file) => existsSync(file));
  if (!gate) console.error('There is no middleware file, so every page is open. Run: npx --no-install gatehouse init');
  const middleware = gate ? toMiddleware(await load(gate), gate) : undefined;

  async function ownPages(): Promise<Deployment['pages']> {
    const entry = kind === 'hono' ? findHonoEntry() : undefined;
    const app = entry && toHandler(await load(entry), entry);
    const folder = app ? 'public' : staticFolder;
    if (!app && !existsSync(folder)) console.error(`There is no ${folder}/ yet. Build the site to serve its files.`);
    // What a function imports from a folder made for publishing, such as public/data.json, is content all the same.
    const source = resolve(folder) === process.cwd() ? inputs : [];
    const withheld = new Set([resolve(dataDirOf(process.env)), ...source]);
    const files = { folder, cleanUrls: vercel.cleanUrls === true, withheld };
    return app ? filesBefore(app, files) : files;
  }

  return { deployment: { routes: routes ?? [], middleware, functions, pages: pages ?? (await ownPages()) }, inputs };
}
