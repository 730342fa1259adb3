import type { Access, Config, CredentialKind } from '../config.js';
import { isDataUrl, mayBeLocale, splitFirst, withDataPages } from './pages.js';
import { decode, foldCase, ODD, readingsOf, resourceOf } from './paths.js';
import { compile, compileRules, fits, match, type Pattern, UNNAMED } from './patterns.js';
import { THEME_FILE } from './theme-files.js';

/** Everything that a request must satisfy. Nothing, for a public path. */
export interface RequirementsOf {
  (pathname: string, method: string): Access[];
  /** The rules that decide a request: one at least, and the one for its usual reading first. */
  rulesFor(pathname: string, method: string): Pattern[];
  /** The rules for reading a file in a folder, if no rule further down fits it. The folder is encoded, and ends in `/`. */
  inFolder(folder: string): Pattern[];
}

/** Whether a pattern says more than `/*` and the default do. */
function isExplicit({ segments, isExact }: Pattern): boolean {
  return isExact || segments.length > 1;
}

/** How deep a pattern's first odd name is. 0 if it has none, or has a `:name` first, which another reading may change. */
function oddDepth({ segments }: Pattern): number {
  const at = segments.findIndex((segment) => segment === null || ODD.test(segment));
  return segments[at] ? at + 1 : 0;
}

/** The patterns that decide a page, which may be a translation of another. */
function matchPage(patterns: Pattern[], locales: readonly string[], path: string, method: string): Pattern[] {
  const page = resourceOf(path);
  const own = match(patterns, page, method);
  // Vercel also serves the function `api/report.js` under that whole name.
  const served = /^(\/api\/.+)\.(m?js|tsx?|py|go|rb)$/.exec(page)?.[1];
  if (served) own.push(...match(patterns, resourceOf(served), method).filter(({ isExact }) => isExact));
  const [first, rest] = splitFirst(page);
  if (!mayBeLocale(first, locales)) return own;
  const original = match(patterns, rest, method);
  const isNamed = own.some(({ segments }) => segments[1]);
  // A guess only ever adds a rule, and yields to one that was written for this folder.
  if (!locales.includes(first)) return isNamed ? own : [...own, ...original.filter(isExplicit)];
  return [...own.filter(isExplicit), ...(isNamed ? original.filter(isExplicit) : original)];
}

/**
 * Compiles the rules. A host may or may not ignore letter case, hosts read odd characters differently, and a path may
 * be a page's data or a translation, so the rule for each reading applies.
 */
export function createRules(config: Config): RequirementsOf {
  const { pathLocales = [], framework, theme } = config;
  const all = compileRules(config);
  const files = all.filter(({ rule }) => rule.file);
  const patterns = all.filter(({ rule }) => !rule.file);
  const folded = patterns.map((pattern) => ({
    ...pattern,
    segments: pattern.segments.map((segment) => segment && foldCase(segment)),
  }));
  const foldedLocales = pathLocales.map(foldCase);
  const hasCapitals = JSON.stringify([patterns, pathLocales]) !== JSON.stringify([folded, foldedLocales]);
  // Paths lose `/index` and `.html` before matching. For a folder really named `/a/index/` or `/a.html/` that gives `/a`,
  // which would miss the folder's rule, so rules that could name one are matched against the whole path as well.
  const pageLike = folded.filter(({ segments }) => /^index$|\.html?$/.test(segments.at(-1) ?? 'index'));

  function matchWhole(path: string, method: string): Pattern[] {
    const page = resourceOf(path);
    // A folder's own index.html is no `:name` in that folder.
    const isIndex = path === `${page}/index.html`;
    const left = pageLike.filter(
      (pattern) => !fits(pattern, page.split('/')) && !(isIndex && pattern.segments.at(-1) === null),
    );
    return match(left, path.replace(/\/$/, ''), method);
  }

  /** `skipped` is 1 to judge a data URL by its page alone. */
  function judge(path: string, method: string, skipped = 0): Pattern[] {
    const loose = foldCase(path);
    const found: Pattern[] = [];
    // Most paths have no capital, and need matching once.
    const strict = hasCapitals || path !== loose ? withDataPages(path) : [];
    for (const page of strict.slice(skipped)) found.push(...matchPage(patterns, pathLocales, page, method));
    for (const page of withDataPages(loose).slice(skipped)) {
      found.push(...matchPage(folded, foldedLocales, page, method));
      if (pageLike.length === 0) continue;
      const [first, rest] = splitFirst(page);
      found.push(...matchWhole(page, method));
      if (mayBeLocale(first, foldedLocales)) found.push(...matchWhole(rest, method));
    }
    return found;
  }

  /** Whether a path can only be a page's data. */
  function isOnlyData(pathname: string, path: string, method: string): boolean {
    if (!isDataUrl(framework, pathname, path, method)) return false;
    // A rule that names this very file still holds.
    const name = foldCase(path);
    return !matchPage(folded, foldedLocales, name, method).some(({ segments }) => name.endsWith(`/${segments.at(-1)}`));
  }

  function judgeAll([path, ...others]: [string, ...string[]], method: string): Pattern[] {
    const own = judge(path, method);
    // A rule that spells out an odd name, as `/Acme Inc./*` does, is not undone by one for a folder above that name.
    const depth = Math.max(...own.map(oddDepth));
    return own.concat(
      others.flatMap((other) => judge(other, method)).filter(({ segments }) => segments.length >= depth),
    );
  }

  function rulesFor(pathname: string, method: string): Pattern[] {
    const readings = readingsOf(pathname);
    const verb = method.toUpperCase();
    const [path, other] = readings;
    const named = files[0] && match(files, path, verb);
    // A reading is normalised, and a host finds no file under another Unicode form of its name.
    if (named?.[0] && decode(named[0].rule.path) === decode(pathname)) return named;
    const found = other ? judgeAll(readings, verb) : judge(path, verb, isOnlyData(pathname, path, verb) ? 1 : 0);
    // A theme's file is public whatever its folder needs, but a rule for that very path still holds.
    const opens =
      (pathname === theme?.logo || pathname === theme?.stylesheet) &&
      THEME_FILE.test(pathname) &&
      /^(GET|HEAD)$/.test(verb) &&
      requirementsIn(found)[0] &&
      !found.some(({ isExact }) => isExact);
    return opens ? [compile(config, { path: pathname, access: 'public' })] : found;
  }

  return Object.assign((pathname: string, method: string) => requirementsIn(rulesFor(pathname, method)), {
    rulesFor,
    inFolder: (folder: string) => judgeAll(readingsOf(folder).map((path) => path + UNNAMED) as [string], 'GET'),
  });
}

/** What a request that these rules decide must satisfy. */
export function requirementsIn(rules: Pattern[]): Access[] {
  return rules.map(({ access }) => access).filter((access) => access !== 'public');
}

/** Whether Gatehouse reads this kind of credential under these rules. */
export function takes(rules: Pattern[], kind: CredentialKind): boolean {
  return rules.every(({ credentials }) => credentials?.includes(kind) ?? true);
}

/** The headers of a reply that these rules admit. The first rule to set one decides, so only all can drop it. */
export function headersIn(rules: Pattern[]): Record<string, string> {
  return rules[1] ? Object.assign({}, ...rules.map(({ headers }) => headers).reverse()) : (rules[0]?.headers ?? {});
}
