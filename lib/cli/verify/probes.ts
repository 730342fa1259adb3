// The requests by which a stranger might reach something in a build.

import type { Config } from '../../core/config.js';
import { themeFiles } from '../../core/theme.js';
import type { CompiledRoute, Entry, Output } from '../../local/output/contents.js';
import { PLACEHOLDER } from '../../local/route-table.js';
import { ANYTHING, type Captures, samplerOf } from '../samples.js';

/** Beyond so many, the URLs that rewrites give to files are sampled. Next.js has a score of them for each page. */
const MAX_REWRITTEN = 2000;
/** How the frameworks ask for a page's data. */
const DATA_ENDINGS = ['/__data.json', '.data', '/_payload.json', '.rsc'];

/** A request without a credential. The path is percent-encoded, and may have a query. */
export interface Probe {
  path: string;
  method?: string | undefined;
  headers?: Record<string, string>;
  /** Another spelling of some other probe, which a list of what is public can leave out. */
  isVariant?: boolean;
}

/** Whether an entry is a prerendered page. */
export const isPage = ({ file }: Entry): boolean => file?.type.includes('html') ?? false;

/** An entry's name as the path of a URL. */
export const urlOf = (name: string): string => encodeURI(name).replace(/[?#]/g, encodeURIComponent);

function pathsOf(entry: Entry, { optimisesImages }: Output): string[] {
  const path = urlOf(entry.name);
  if (optimisesImages && entry.file?.type.startsWith('image/')) {
    return [path, ...['next', 'vercel'].map((maker) => `/_${maker}/image?url=${encodeURIComponent(path)}&w=640&q=75`)];
  }
  if (entry.file && !isPage(entry)) return [path];
  const short = path.replace(/\/index(\.html)?$/, '');
  return short === path && path.endsWith('.html') ? [path] : [...new Set([path, short || '/', `${short}/`])];
}

/** Gives the function that makes requests which a route applies to. */
export function probesOfRoute({ pattern, has = [], methods }: CompiledRoute): (captures?: Captures) => Probe[] {
  const paths = samplerOf(pattern);
  const conditions = has.map((condition) => {
    const value = typeof condition.value === 'string' ? condition.value : '1';
    return { ...condition, sample: samplerOf(new RegExp(`^(?:${value})$`)) };
  });
  return (captures = {}) => {
    const [headers, query] = [{} as Record<string, string>, new URLSearchParams()];
    const named = Object.fromEntries(Object.entries(captures).filter(([key]) => /^\D/.test(key)));
    for (const condition of conditions) {
      const [value = ''] = condition.sample(named);
      if (condition.type === 'query') query.set(condition.key, value);
      else if (condition.type === 'cookie') headers.cookie = `${condition.key}=${value}`;
      else headers[condition.type === 'host' ? 'host' : condition.key] = value;
    }
    const search = query.size > 0 ? `?${query}` : '';
    const found = paths(captures).filter((path) => path.startsWith('/') && !path.includes('//'));
    return found.map((path) => ({ path: path + search, method: methods?.[0], headers }));
  };
}

/** Runs a rewrite backwards: the requests that it turns into one of these. */
function sourcesOf(route: CompiledRoute, targets: Probe[]): Probe[] {
  const parts = (route.dest?.split('?')[0] ?? '').replace(/^\/?/, '/').split(PLACEHOLDER);
  if (parts.length === 1 || /^https?:/.test(route.dest ?? '')) return [];
  const keys = parts.filter((_, index) => index % 2 === 1);
  const shape = new RegExp(
    `^${parts.map((part, index) => (index % 2 ? '(.*)' : part.replace(/\W/g, '\\$&'))).join('')}$`,
  );
  const make = probesOfRoute(route);
  return targets.flatMap((target) => {
    const values = shape.exec(target.path)?.slice(1);
    if (!values) return [];
    const sources = make(Object.fromEntries(keys.map((key, index) => [key, values[index] ?? ''])));
    return sources.map((source) => ({ ...source, isVariant: true, headers: { ...target.headers, ...source.headers } }));
  });
}

/** A page for each rule, also as a framework's router or a translation would ask for it. */
function probesOfRules({ rules }: Config): Probe[] {
  const samples = rules.map(({ path }) => path.replace(/\/:[^/]+/g, `/${ANYTHING}`));
  const pages = samples.flatMap((path) => [path.replace(/\/\*$/, ''), path.replace(/\*$/, ANYTHING)]);
  return [...new Set(['', `/${ANYTHING}`, ...pages.map((page) => page.replace(/\/$/, ''))])].flatMap((page) => {
    const data = page ? DATA_ENDINGS.map((ending) => page + ending) : ['/__data.json', '/_root.data'];
    return [{ path: page || '/' }, ...[`/en${page}`, ...data].map((path) => ({ path, isVariant: true }))];
  });
}

/** What tells one probe from another. */
export function keyOf({ path, method = 'GET', headers = {} }: Probe): string {
  return `${method} ${path} ${JSON.stringify(headers)}`;
}

const distinct = (probes: Probe[]): Probe[] => [...new Map(probes.map((probe) => [keyOf(probe), probe])).values()];

/** Every request to try, and how many more were left out. */
export function listProbes(output: Output, config: Config): { probes: Probe[]; leftOut: number } {
  const routes = ['start', 'filesystem', 'rewrite', 'resource', 'miss'].flatMap((phase) => output.phases[phase] ?? []);
  const entries = [...output.entries.values()];
  const direct = entries.flatMap((entry) => pathsOf(entry, output)).map((path) => ({ path }));
  const routed = routes.filter(({ dest }) => dest).flatMap((route) => probesOfRoute(route)());
  const named = config.rules.flatMap((rule) => rule.methods ?? []).map((method) => method.toUpperCase());
  // A rule for some methods leaves the others to another rule, so all are tried that a Request can have.
  const methods = [...(named.length > 0 ? ['PUT', 'PATCH', 'DELETE', ...named] : []), 'POST'].filter(
    (method) => !/^(GET|HEAD|TRACE|CONNECT)$/.test(method),
  );
  const writes = [
    ...probesOfRules(config),
    ...entries.filter(({ file }) => !file).map(({ name }) => ({ path: urlOf(name) })),
    ...routed,
  ];
  const probes = distinct([
    ...probesOfRules(config),
    ...themeFiles(config).map(({ path }) => ({ path })),
    ...direct,
    ...routed,
    ...methods.flatMap((method) => writes.map((probe: Probe) => ({ ...probe, method: probe.method ?? method }))),
  ]);

  // Twice, since one rewrite may lead to another.
  const first = routes.map((route) => sourcesOf(route, direct));
  const share = Math.ceil(MAX_REWRITTEN / (first.filter(({ length }) => length > 0).length || 1));
  const thin = (all: Probe[]): Probe[] => all.filter((_, index) => index % Math.ceil(all.length / share) === 0);
  const kept = first.flatMap(thin);
  const second = routes.map((route, index) => sourcesOf(route, first.slice(index + 1).flatMap(thin)));
  const more = [...kept, ...second.flatMap(thin)];
  return { probes: distinct([...more, ...probes]), leftOut: [...first, ...second].flat().length - more.length };
}
