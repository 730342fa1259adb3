// What the rules ask of a request, in words, for the Access page and `gatehouse doctor`.

import type { Access, Config, CredentialKind, Requirement } from '../../../core/config.js';
import { CoreError } from '../../../core/errors.js';
import { rulesOf } from '../../../core/rules/compiled.js';
import { imageSources } from '../../../core/rules/images.js';
import { pathOverride } from '../../../core/rules/overrides.js';
import { OWN_PATHS } from '../../../core/rules/own-paths.js';
import type { Pattern } from '../../../core/rules/patterns.js';
import { requirementsIn, takes } from '../../../core/rules/rules.js';

const CHANGE_PASSWORD = '/.well-known/change-password';

const CREDENTIALS: Record<CredentialKind, string> = {
  cookie: 'a cookie',
  bearer: 'a bearer token',
  'api-key': 'an API key',
};

/** How the gate takes a request. */
export interface Explanation {
  /** `elsewhere`: something other than the rules decides. `unreadable`: everyone gets a 400. */
  kind: 'ruled' | 'elsewhere' | 'unreadable';
  text: string;
  /** The rules that must all be met. None, if the request is public. */
  rules: Pattern[];
}

/** Whom an access admits. */
export function describeAccess(access: Access): string {
  if (access === 'public') return 'nothing: it is public';
  if (access === 'cron') return 'CRON_SECRET as a bearer token, which Vercel Cron sends';
  const { role, group, scope, mfa }: Requirement = typeof access === 'string' ? {} : access;
  const ranked =
    typeof role === 'string' ? `the role ${role} or higher` : role && `exactly the role ${role.join(' or ')}`;
  const within = group ? ` in the group ${[group].flat().join(' or ') || 'of an empty list'}` : '';
  const apps = scope ? ` (OAuth apps: the scope ${[scope].flat().join(' or ')})` : '';
  return `${ranked ?? 'a signed-in user'}${within}${mfa ? ' with a second factor' : ''}${apps}`;
}

/** The credentials that count under these rules, in words. */
export function credentialsUnder(rules: Pattern[]): string[] {
  const kinds = Object.keys(CREDENTIALS) as CredentialKind[];
  return kinds.filter((kind) => takes(rules, kind)).map((kind) => CREDENTIALS[kind]);
}

/** Says which credentials count under these rules, unless all do. */
export function describeCredentials(rules: Pattern[]): string {
  const taken = credentialsUnder(rules);
  const needsNoUser = rules.every(({ access }) => access === 'cron' || access === 'public');
  if (taken.length === Object.keys(CREDENTIALS).length || needsNoUser) return '';
  return taken.length === 0
    ? 'No credential counts under all of these, so nobody gets in.'
    : `Only ${taken.join(' or ')} counts there.`;
}

function nameOf({ rules }: Config, { rule }: Pattern): string {
  if (rules.includes(rule)) return `the rule for ${rule.path}`;
  return rule.path === '/*' ? 'the default, as no rule names it' : 'the theme, which names this file';
}

function explainRules(config: Config, subject: string, byPath: Pattern[][]): Explanation {
  const rules = byPath.filter((found) => requirementsIn(found).length > 0).flat();
  const needs = [...new Set(requirementsIn(rules).map(describeAccess))];
  const verdict = needs.length === 0 ? 'is public' : `needs ${needs.join(' and ')}`;
  const names = [...new Set(byPath.flat().map((found) => nameOf(config, found)))];
  const text = `${subject} ${verdict}, by ${names.join(' and ')}. ${describeCredentials(rules)}`.trimEnd();
  return { kind: 'ruled', text, rules };
}

/** Follows the gate's steps: its own routes first, and then the rules of each path that the URL names. */
export function explainRequest(config: Config, url: URL, method: string): Explanation {
  const { pathname } = url;
  const subject = `${method} ${pathname}`;
  const elsewhere = (words: string): Explanation => ({ kind: 'elsewhere', text: `${subject} ${words}.`, rules: [] });
  const { rulesFor } = rulesOf(config);
  const overrideIn = (at: URL): string => pathOverride(new Request(url.origin), at);
  try {
    const override = overrideIn(url);
    if (!override && OWN_PATHS.test(pathname))
      return elsewhere("is one of Gatehouse's own routes, which guard themselves");
    if (pathname === CHANGE_PASSWORD && !config.rules.some(({ path }) => path === CHANGE_PASSWORD))
      return elsewhere('leads to the account page');
    const sources = imageSources(url).flatMap((source) => [source.pathname, overrideIn(source)].filter(Boolean));
    const ofImages = sources.flatMap((path) => rulesFor(path, 'GET'));
    const byPath = [pathname, override].filter(Boolean).map((path) => [...rulesFor(path, method), ...ofImages]);
    const explained = explainRules(config, subject, byPath);
    // The Next.js adapter adds that rule to its gate alone, and the config does not say whether the site uses it.
    if (!pathname.startsWith('/_next/static/') || override || explained.rules.length === 0) return explained;
    return elsewhere(
      `is public under the Next.js gate, as every page's scripts are. Under any other, ${explained.text.slice(0, -1)}`,
    );
  } catch (error) {
    if (!(error instanceof CoreError)) throw error;
    return { kind: 'unreadable', text: `${subject} gets a 400: ${error.message}`, rules: [] };
  }
}
