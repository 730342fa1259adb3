import { type Access, type Config, type CredentialKind, check, type Rule } from '../config.js';
import { PRIVATE_HEADERS } from '../http/headers.js';
import { checkAccess } from './access.js';
import { readingsOf, resourceOf } from './paths.js';
import { withHeaders } from './reply-headers.js';

/** A rule, ready for matching. */
export interface Pattern {
  rule: Rule;
  /** The path split at each slash, so the first is empty. Null stands for a `:name`. */
  segments: (string | null)[];
  /** Otherwise it covers all below its path too. */
  isExact?: boolean;
  methods?: string[] | undefined;
  access: Access;
  credentials?: readonly CredentialKind[] | undefined;
  /** All that a reply gets where this rule admits. */
  headers: Record<string, string>;
}

/** A segment that neither a literal nor a `:name` fits. No request has it, as it is a control character. */
export const UNNAMED = '\0';

/** Throws for a bad rule. */
export function compile(config: Config, rule: Rule): Pattern {
  const {
    path,
    access,
    file,
    methods = file ? ['GET'] : undefined,
    credentials,
    headers,
    cache = 0,
    ...unknown
  } = rule;
  const owner = `the rule for "${path}"`;
  check(Object.keys(unknown).length === 0, `${owner} has an unknown setting: ${Object.keys(unknown)}`);
  const base = path.replace(/\/\*$/, '/');
  check(/^(\/(:\w+|(?!:)[^/*?#]*))+$/.test(base), `${owner} must be an exact path, or a folder followed by /*`);
  check(methods?.length !== 0, `${owner} lists no method`);
  if (access !== 'cron') checkAccess(config, access, owner, path);
  check(
    !credentials || /^((cookie|bearer|api-key),)+$/.test(`${credentials.join?.()},`),
    `${owner} needs credentials from: 'cookie', 'bearer', 'api-key'`,
  );
  check(!file || (access === 'public' && !/\/[:*]/.test(path)), `${owner} must be public and exact to have file`);
  check(cache === cache >>> 0, `${owner} has a bad cache`);
  const isExact = base === path;
  // A folder keeps its name: shortened as a page's is, `/index/*` would cover the whole site.
  const [decoded] = readingsOf(base);
  const name = file ? decoded : isExact ? resourceOf(decoded) : decoded.slice(0, -1);
  return {
    rule,
    // Told as typed, so that `%3A` is a literal colon.
    segments: name.split('/').map((segment, at) => (base.split('/')[at]?.[0] === ':' ? null : segment)),
    isExact,
    methods: methods?.map((name) => name.toUpperCase()).flatMap((name) => (name === 'GET' ? [name, 'HEAD'] : name)),
    access,
    // Cron's bearer token is no credential of a user's.
    credentials: access === 'cron' ? [] : credentials,
    headers: withHeaders(access === 'public' ? {} : withHeaders(PRIVATE_HEADERS, config.headers), headers),
  };
}

/** Throws where two rules tie for a request and disagree, since the ignored one would only seem to hold. */
function checkTies(patterns: Pattern[]): void {
  const claimed = new Map<string, string>();
  for (const { segments, isExact, methods = ['any method'], access, credentials, headers, rule } of patterns) {
    const needs =
      JSON.stringify(access, ['role', 'group', 'scope', 'mfa']) + JSON.stringify([credentials, headers, rule.cache]);
    const base = segments.map((segment) => segment ?? ':name').join('/');
    for (const method of methods) {
      const target = `"${isExact ? base || '/' : `${base}/*`}" (${method})`;
      check((claimed.get(target) ?? needs) === needs, `two rules disagree about ${target}`);
      claimed.set(target, needs);
    }
  }
}

/** The longest path comes first, a `:name` counting as no text; then an exact path, then a rule that names methods. */
function specificity({ segments, isExact, methods }: Pattern): number {
  return segments.join('/').length * 4 + (isExact ? 2 : 0) + (methods ? 1 : 0);
}

/** The config's rules, each ahead of those that it outranks, and last the default. Throws for a bad rule. */
export function compileRules(config: Config): Pattern[] {
  const patterns = config.rules.map((rule) => compile(config, rule)).sort((a, b) => specificity(b) - specificity(a));
  checkTies(patterns);
  return [...patterns, compile(config, { path: '/*', access: 'signed-in' })];
}

/** Whether a pattern covers the path with these segments. */
export function fits({ segments, isExact }: Pattern, path: string[]): boolean {
  if (isExact && path.length !== segments.length) return false;
  for (let at = segments.length - 1; at > 0; at--) {
    if (segments[at] === null ? !path[at] || path[at] === UNNAMED : segments[at] !== path[at]) return false;
  }
  return true;
}

/** Of two patterns that fit one path, whether the earlier is as deep as the later, and literal wherever that is. */
function outranks({ segments }: Pattern, later: Pattern): boolean {
  return later.segments.every((segment, at) => at < segments.length && (segment === null || segments[at] !== null));
}

/** A pattern with this path's segments in place of each `:name` among its groups. */
function bind(pattern: Pattern, path: string[]): Pattern {
  const { access, rule } = pattern;
  if (typeof access === 'string' || !access.group) return pattern;
  const names = rule.path.split('/');
  const group = [access.group]
    .flat()
    .map((name) => (name[0] === ':' ? `${path[names.indexOf(name)]}`.toLowerCase() : name));
  return { ...pattern, access: { ...access, group } };
}

/** The patterns that decide a request. There are several where rules cross, as `/:team/admin/*` and `/docs/*` do. */
export function match(patterns: Pattern[], path: string, method: string): Pattern[] {
  const segments = path.split('/');
  const found: Pattern[] = [];
  for (const pattern of patterns) {
    const applies = fits(pattern, segments) && (pattern.methods?.includes(method) ?? true);
    if (applies && !found.some((earlier) => outranks(earlier, pattern))) found.push(bind(pattern, segments));
  }
  return found;
}
