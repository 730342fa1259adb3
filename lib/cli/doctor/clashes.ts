import { readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { sourceToRegex } from '@vercel/routing-utils';
import { isOwnRoute } from '../../gate/own-routes.js';
import { listFunctions } from '../../local/functions.js';
import type { Layout } from '../../local/layout.js';
import { readCode } from '../../local/source-code.js';
import { readTextFile } from '../../local/text-file.js';
import { DELETION_PATH, EXPORT_PATH, REWRITE_SOURCES, OWN_ROUTES as ROUTES } from '../../server/own-paths.js';
import { configFor } from '../entry-files/files.js';
import { type Finding, problem, warning } from '../findings.js';

type Served = [path: string, file: string];

/** Pages that a site may well supply itself, and that are public in any case. */
export const REPLACEABLE = ['/auth/login', '/auth/register'];

/** Whether some path fits both a Next.js route's segments and those of one of Gatehouse's. */
function overlaps([theirs, ...theirRest]: string[], [ours, ...ourRest]: string[]): boolean {
  if (ours === undefined) return theirs === undefined || theirs.startsWith('[[...');
  if (theirs === undefined) return false;
  if (theirs.includes('[...') || ours.includes('{.')) return true;
  return (theirs === ours || theirs.startsWith('[') || ours.startsWith(':')) && overlaps(theirRest, ourRest);
}

/** Whether a Next.js route wins one of Gatehouse's paths. One that starts with a `[segment]` loses to its handlers. */
function winsOwnPath(pattern: string): boolean {
  if (pattern.startsWith('/[')) return false;
  return ROUTES.some(({ path }) => !REPLACEABLE.includes(path) && overlaps(pattern.split('/'), path.split('/')));
}

/** The files below a folder whose names fit a pattern, with the part of each name that the pattern captures. */
function listBelow(folder: string, pattern: RegExp): Served[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).flatMap((given): Served[] => {
    const name = `/${given.replaceAll(sep, '/')}`;
    const path = pattern.exec(name)?.[1];
    return path === undefined ? [] : [[path, folder + name]];
  });
}

function listServed({ kind, staticFolder }: Layout): Served[] {
  if (kind !== 'next') {
    const pages = listBelow(`${staticFolder}/auth`, /^(.*?)(\/index)?\.html$/);
    return [...listFunctions(), ...pages.map(([path, file]): Served => [`/auth${path}`, file])];
  }
  const routes = ['', 'src/'].flatMap((source) => [
    ...listBelow(`${source}app`, /^(.*)\/(route|page)\.[jt]sx?$/),
    ...listBelow(`${source}pages`, /^(.*?)(\/index)?\.[jt]sx?$/),
  ]);
  // A folder in parentheses is no part of the path.
  return routes.map(([path, file]) => [path.replace(/\/\([^/]*\)/g, ''), file]);
}

/** A mounted framework's file-based routes. A dynamic one only shares a path with Gatehouse, and keeps its others. */
function listFrameworkRoutes({ kind }: Layout): Served[] {
  const page = /^(.*?)(\/index)?(\.(get|post|patch|delete))?\.(astro|mdx?|vue|m?[jt]s)$/;
  if (kind === 'astro') return listBelow('src/pages', page);
  if (kind === 'sveltekit') return listBelow('src/routes', /^(.*)\/\+(page\.svelte|server\.[jt]s)$/);
  if (kind !== 'nuxt') return [];
  const api = listBelow('server/api', page).map(([path, file]): Served => [`/api${path}`, file]);
  return [...api, ...['server/routes', 'pages', 'app/pages'].flatMap((folder) => listBelow(folder, page))];
}

/** Whether Gatehouse's middleware takes requests for this file, at a path that it shares with the site. */
function isTaken(layout: Layout, path: string, file: string): boolean {
  if (path !== DELETION_PATH) return path === EXPORT_PATH;
  const takesDeletion = /\baccountDeletion['"]?\s*:\s*true\b/.test(readCode(configFor(layout).file));
  return takesDeletion && /\.delete\.\w+$|\bDELETE\b/m.test(`${file}\n${readTextFile(file)?.text}`);
}

/** Rendered on demand, such a route is never reached. Prerendered, it hides Gatehouse's, and anyone may read it. */
function checkFrameworkClashes(layout: Layout): Finding[] {
  const replaceable = layout.kind === 'nuxt' ? [] : REPLACEABLE;
  return listFrameworkRoutes(layout)
    .map(([path, file]): Served => [path.replace(/\/\([^/]*\)/g, ''), file])
    .filter(([path, file]) => (isOwnRoute(path) && !replaceable.includes(path)) || isTaken(layout, path, file))
    .map(([path, file]) => problem(`${file} is at Gatehouse's own ${path}, so one hides the other.`, 'Move it.'));
}

/** The project's own functions and pages that are at one of Gatehouse's paths. */
export function checkClashes(layout: Layout): Finding[] {
  if (layout.isMounted && layout.kind !== 'next') return checkFrameworkClashes(layout);
  const rewritten = REWRITE_SOURCES.map((source) => new RegExp(sourceToRegex(source).src));
  return listServed(layout).flatMap(([pattern, file]) => {
    const path = pattern.replace(/\[\w+\]/g, 'id');
    // Vercel tries a file before a rewrite, but a function with a [name] after it.
    if (layout.kind !== 'next' && path !== pattern && rewritten.some((source) => source.test(path))) {
      return warning(`Gatehouse's rewrites take the requests for ${file}.`, 'Move it.');
    }
    if (!(layout.kind === 'next' ? winsOwnPath(pattern) : isOwnRoute(path)) || REPLACEABLE.includes(path)) return [];
    if (/gatehouse\/server|auth\.handlers/.test(readTextFile(file)?.text ?? '')) return [];
    return problem(`${file} hides Gatehouse's own ${pattern}, and the gate lets anyone reach it.`, 'Move it.');
  });
}
