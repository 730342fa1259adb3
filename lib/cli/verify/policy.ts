import type { Access, Config } from '../../core/config.js';
import { check } from '../../core/config.js';
import type { RequirementsOf } from '../../core/rules/rules.js';
import { createRules } from '../../core/rules/rules.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import { configOfFunction } from '../../local/output/assemble.js';
import type { Entry, Output } from '../../local/output/contents.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import type { Probe } from './probes.js';
import { urlOf } from './probes.js';

/** What the config says of a build. The build's own gate has no say in it. */
export interface Policy {
  /** What a request must satisfy. */
  requires(probe: Probe): Access[];
  /** What a rule other than `/*` demands for the page or file that an entry holds. */
  protects(entry: Entry): Access[];
  /** Whether a rule other than `/*` makes this request public. */
  opens(probe: Probe): boolean;
  /** Whether the config accepts findings about this public path. */
  accepts(path: string): boolean;
}

const DATA_ENDING = /(\/__data\.json|\/_payload\.json|\.data|\.segments\/.*|(\.prefetch)?\.rsc)$/;

/** The page whose data a file holds, or else the file itself. */
export function pageOf(name: string): string {
  return name.replace(/^\/_next\/data\/[^/]+(\/.*)\.json$/, '$1').replace(DATA_ENDING, '') || '/';
}

function readAccepted({ verify = {} }: Config): RegExp[] {
  const { accept = [], ...unknown } = verify;
  check(Object.keys(unknown).length === 0, `"verify.${Object.keys(unknown)[0]}" is not a setting`);
  const isPath = (path: unknown): boolean => typeof path === 'string' && path.startsWith('/');
  check(Array.isArray(accept) && accept.every(isPath), 'verify.accept must list paths that start with /');
  return accept.map((path: string) => new RegExp(`^${path.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`));
}

/** Whether Next.js made the middleware. */
export function isNextBuild({ middleware }: Output): boolean {
  return [...middleware.values()].some((func) => configOfFunction(func).framework?.slug === 'nextjs');
}

/** Throws for a bad rule or setting. */
export function createPolicy(config: Config, output: Output): Policy {
  const accepted = readAccepted(config);
  const named = config.rules.filter(({ path }) => path !== '/*');
  const [all, closing, opening] = [config.rules, [...named, { path: '/*', access: 'public' as const }], named].map(
    (rules) => createRules({ ...config, rules }),
  );
  const isNext = isNextBuild(output);

  function by(rules: RequirementsOf | undefined, { path, method = 'GET' }: Probe): Access[] {
    const url = new URL(`http://localhost${path}`);
    const pathname = /^\/_(next|vercel)\/image$/.test(url.pathname)
      ? (url.searchParams.get('url') ?? url.pathname)
      : url.pathname;
    if (isOwnRoute(pathname) || (isNext && pathname.startsWith('/_next/static/'))) return [];
    try {
      return rules?.(isNext && pathname.startsWith('/_next/data/') ? pageOf(pathname) : pathname, method) ?? [];
    } catch {
      // The gate refuses such a path to everyone.
      return ['signed-in'];
    }
  }

  return {
    requires: (probe) => by(all, probe),
    protects({ name, file }) {
      // One function may render many pages, public ones among them, so its name says nothing about a request.
      if (!file && (/[[:]|^\/index$/.test(name) || name === FUNCTION_PATH)) return [];
      return by(closing, { path: urlOf(name) }).concat(
        isOwnRoute(name) ? [] : by(closing, { path: urlOf(pageOf(name)) }),
      );
    },
    opens: (probe) => by(opening, probe).length === 0,
    accepts: (path) => accepted.some((pattern) => pattern.test(path)),
  };
}
