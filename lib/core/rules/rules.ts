import { type Access, type Config, check, type Rule } from '../config.js';
import { checkAccess } from './access.js';
import { decodePath, foldCase, isWithin, resourceOf } from './paths.js';

interface Pattern {
  base: string;
  reach: 'exact' | 'below';
  methods: string[] | undefined;
  access: Access;
}

function compile(config: Config, { path, access, methods, ...unknown }: Rule): Pattern {
  const problem = (text: string): TypeError => new TypeError(`The rule for "${path}" ${text}.`);
  if (Object.keys(unknown).length > 0) throw problem(`has an unknown setting: ${Object.keys(unknown)}`);
  const base = path.replace(/\/\*$/, '/');
  if (!/^\/[^*?#]*$/.test(base) || base.includes('/:'))
    throw problem('must be an exact path, or a folder followed by /*');
  if (methods?.length === 0) throw problem('lists no method');
  checkAccess(config, access, `the rule for "${path}"`);
  const reach = base === path ? 'exact' : 'below';
  // A folder keeps its name: shortened as a page's is, `/index/*` would cover the whole site.
  const name = reach === 'exact' ? resourceOf(decodePath(base)) : decodePath(base).slice(0, -1);
  const verbs = methods?.map((name) => name.toUpperCase());
  // A share link opens a path only if this very object guards it. Two rules written with one object must not seem the same.
  const own = typeof access === 'string' ? access : { ...access };
  return { base: name, reach, methods: verbs?.includes('GET') ? [...verbs, 'HEAD'] : verbs, access: own };
}

/** Throws where two rules tie for a request and disagree, since the ignored one would only seem to hold. */
function checkTies(patterns: Pattern[]): void {
  const claimed = new Map<string, string>();
  for (const { base, reach, methods = ['any method'], access } of patterns) {
    const needs = JSON.stringify(access, ['role', 'scope', 'mfa']);
    for (const method of methods) {
      const target = `"${reach === 'below' ? `${base}/*` : base || '/'}" (${method})`;
      check((claimed.get(target) ?? needs) === needs, `two rules disagree about ${target}`);
      claimed.set(target, needs);
    }
  }
}

/** The longest path wins, then an exact path, then a rule that names methods. */
function specificity({ base, reach, methods }: Pattern): number {
  return base.length * 4 + (reach === 'exact' ? 2 : 0) + (methods ? 1 : 0);
}

function match(patterns: Pattern[], path: string, method: string, otherwise: Access = 'signed-in'): Access {
  const found = patterns.find(
    ({ base, reach, methods }) =>
      (path === base || (reach === 'below' && path[base.length] === '/' && path.startsWith(base))) &&
      (!methods || methods.includes(method)),
  );
  return found?.access ?? otherwise;
}

/** Everything that a request must satisfy. Nothing, for a public path. */
export type RequirementsOf = (pathname: string, method: string) => Access[];

/**
 * Compiles the rules. A host may or may not ignore letter case or a `;parameter`, so the rule for each reading applies.
 */
export function createRules(config: Config): RequirementsOf {
  const patterns = config.rules.map((rule) => compile(config, rule)).sort((a, b) => specificity(b) - specificity(a));
  checkTies(patterns);
  const folded = patterns.map((pattern) => ({ ...pattern, base: foldCase(pattern.base) }));
  // Paths lose `/index` and `.html` before matching. For a folder really named `/a/index/` or `/a.html/` that gives `/a`,
  // which would miss the folder's rule, so such rules are matched against the whole path as well.
  const pageLike = folded.filter(({ base }) => resourceOf(base) !== base);
  return (pathname, method) => {
    const path = decodePath(pathname);
    const loose = foldCase(path)
      .replace(/;[^/]*/g, '')
      .replace(/\/+/g, '/');
    const [verb, loosest] = [method.toUpperCase(), resourceOf(loose)];
    const left = pageLike.filter(({ base }) => !isWithin(loosest, base));
    return [
      match(patterns, resourceOf(path), verb),
      match(folded, loosest, verb),
      match(left, loose, verb, 'public'),
    ].filter((access) => access !== 'public');
  };
}
