import { ROUTE_LIST } from './route-list.js';

/** What may stand for a `:name` in a path. */
const SEGMENT = '[\\w-]+';
/** What may stand for a closing `/:name{.*}`: plain segments, none of which starts with a dot. */
const ANY_BELOW = '(/[\\w~-][\\w.~-]*)*';

/** The released rewrites do not take this path, so it has one of its own, which leaves them as they are. */
export const DELETION_PATH = '/api/account';
export const EXPORT_PATH = '/api/account/export';

/** The first release left these paths to sites, which may have functions there. So the gate still holds them to the rules. */
export const SHARED_PATHS = [DELETION_PATH, EXPORT_PATH];

/** The routes whose paths are Gatehouse's alone. */
export const OWN_ROUTES = ROUTE_LIST.filter(({ path }) => !SHARED_PATHS.includes(path));

const PATHS = OWN_ROUTES.map(({ path }) => path.split('/').slice(1));

const distinct = (items: string[]): string[] => [...new Set(items)];
const anyOf = (choices: string[]): string => (choices.length === 1 ? choices.join() : `(${choices.join('|')})`);

/** The patterns that fit exactly these paths, one for each first segment. */
function patternsOf(paths: string[][]): string[] {
  // Where a parameter ends a path, it fits the names that end one beside it.
  const hasParameter = paths.some(([first, next]) => first?.startsWith(':') && !next);
  const needed = paths.filter(([first = '', next]) => next || !hasParameter || !/^[\w-]+$/.test(first));
  return distinct(needed.flatMap((path) => path.slice(0, 1))).map((first) => {
    const name = first.startsWith(':') ? SEGMENT : first.replaceAll('.', '\\.');
    const rests = paths.filter((path) => path[0] === first).map((path) => path.slice(1));
    if (rests.some(([next]) => next?.endsWith('{.*}'))) return name + ANY_BELOW;
    const below = patternsOf(rests);
    if (below.length === 0) return name;
    return rests.some((rest) => rest.length === 0) ? `${name}(/${anyOf(below)})?` : `${name}/${anyOf(below)}`;
  });
}

/**
 * The paths that the gate leaves to guard themselves, as a regular expression. Each is spelt in full, with or without
 * one trailing slash, so that a site's own file beside one of them still meets the rules. The build writes it to
 * core/rules/own-paths.ts.
 */
export const OWN_PATHS_SOURCE = `^/${anyOf(patternsOf(PATHS))}/?$`;

/** The rewrites for one top folder: one for the paths that end in it, and one for the folders in it. */
function sourcesBelow(top: string): string[] {
  const paths = PATHS.filter((path) => path[0] === top);
  const names = (found: string[][]): string[] => distinct(found.map(([, name = '']) => name));
  const [ends, folders] = [
    names(paths.filter(({ length }) => length === 2)),
    names(paths.filter(({ length }) => length > 2)),
  ];
  return [`/${top}/${anyOf(ends)}`, `/${top}/${anyOf(folders)}/(.*)`];
}

/** What a project's vercel.json sends to Gatehouse's function. All of /auth is Gatehouse's; the others are shared. */
export const REWRITE_SOURCES = [...sourcesBelow('api'), '/auth/(.*)', ...sourcesBelow('.well-known'), DELETION_PATH];

/** What a project with `trailingSlash` needs as well. Vercel adds no slash to a file's name or below /.well-known. */
export const SLASHED_REWRITE_SOURCES = [
  `/api/${anyOf(distinct(PATHS.flatMap(([top, name = '', below]) => (top === 'api' && !below && !name.includes('.') ? [name] : []))))}/`,
];
