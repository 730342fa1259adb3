import type { Sentence } from '../../core/catalogue/en.js';
import type { Config } from '../../core/config.js';
import { scopesOf } from '../../core/rules/access.js';
import { isWithin } from '../../core/rules/paths.js';
import type { Services } from '../../services/index.js';
import type { Say } from '../../services/language.js';
import type { Client } from './clients.js';
import { isPlainUrl } from './config.js';
import { OAuthError } from './errors.js';

/** The scopes of OpenID Connect, each with the words that the consent page shows. */
export const OPENID_SCOPES: Readonly<Record<string, Sentence>> = {
  openid: 'scope.openid',
  profile: 'scope.profile',
  email: 'scope.email',
  offline_access: 'scope.offline',
};

/** The scopes that the config describes or that its rules name. */
export function siteScopes({ oauth, rules }: Config): string[] {
  return [...new Set([...Object.keys(oauth.scopes), ...rules.flatMap(({ access }) => scopesOf(access))])];
}

/** Gives the `groups` claim. It is in no client's defaults, so that a client gets it only by asking. */
export const GROUPS_SCOPE = 'groups';

/** A site that has a scope of this name keeps it as its own, or every client could ask for what it opens. */
function builtInGroupsScope(config: Config): string[] {
  return siteScopes(config).includes(GROUPS_SCOPE) ? [] : [GROUPS_SCOPE];
}

/** Whether these scopes let an app know its user's groups. */
export function showsGroups(config: Config, scopes: readonly string[] | null): boolean {
  return builtInGroupsScope(config).some((scope) => scopes?.includes(scope));
}

/** An app can read its access token, so unless it may know them all, that holds only the groups which the gate could ask for. */
export function groupsForToken(config: Config, scopes: readonly string[], held: readonly string[]): readonly string[] {
  const asked = config.rules.flatMap(({ access }) =>
    typeof access === 'object' && scopesOf(access).some((scope) => scopes.includes(scope)) ? (access.group ?? []) : [],
  );
  const needsAll = showsGroups(config, scopes) || asked.some((name) => name.startsWith(':'));
  return needsAll ? held : held.filter((name) => asked.includes(name));
}

/** The scopes of OpenID Connect and of the site. */
export function knownScopes(config: Config): string[] {
  return [...new Set([...Object.keys(OPENID_SCOPES), ...siteScopes(config)])];
}

/** What a client may ask a user for. One that registered itself cannot be edited, so it follows the config. */
export function askableScopes(config: Config, { dynamic, scopes }: Client): string[] {
  return [...new Set([...(dynamic ? knownScopes(config) : scopes), 'offline_access', ...builtInGroupsScope(config)])];
}

/** What a scope allows, in words, if anyone has described it. */
export function describeScope(say: Say, config: Config, scope: string): string | undefined {
  if (showsGroups(config, [scope])) return say('scope.groups');
  if (Object.hasOwn(config.oauth.scopes, scope)) return config.oauth.scopes[scope];
  const sentence = new Map(Object.entries(OPENID_SCOPES)).get(scope);
  return sentence && say(sentence);
}

/** The scopes that were asked for, or `otherwise` if none were. Throws for one that is not allowed. */
export function narrowScopes(asked: string | undefined, allowed: readonly string[], otherwise = allowed): string[] {
  const scopes = [...new Set(asked?.split(' ').filter(Boolean))];
  if (scopes.every((scope) => allowed.includes(scope))) return scopes.length > 0 ? scopes : [...otherwise];
  throw new OAuthError('invalid_scope', `The scope may hold only these: ${allowed.join(' ') || 'none'}.`);
}

/** OpenID Connect's scopes that Gatehouse has no claims for, and those that clients have learnt from other providers. */
const UNSUPPORTED_SCOPES = ['phone', 'address', 'device_sso', 'roles', 'offline'];

/**
 * As `narrowScopes`, for a token that stands for a user. It passes over the unsupported scopes, unless the site gives
 * one a meaning. Any other unknown scope is likely a mistake, which an error shows sooner than a token that opens nothing.
 *
 * @see https://openid.net/specs/openid-connect-core-1_0.html#AuthRequest
 */
export function narrowUserScopes(
  config: Config,
  asked: string | undefined,
  allowed: readonly string[],
  otherwise = allowed,
): string[] {
  const ignored = UNSUPPORTED_SCOPES.filter((scope) => ![...allowed, ...siteScopes(config)].includes(scope));
  const rest = asked?.split(' ').filter((scope) => scope && !ignored.includes(scope));
  // With nothing left the request is refused as it came, since an empty one would get every default.
  return narrowScopes(rest?.join(' ') || asked, allowed, otherwise);
}

/**
 * The audience for a resource that was asked for, which must lie within one of `allowed`. The first is the default.
 *
 * @see https://www.rfc-editor.org/rfc/rfc8707#section-2
 */
export function narrowResource(asked: unknown, allowed: [string, ...string[]]): string {
  if (asked === undefined) return allowed[0];
  if (isPlainUrl(asked) && allowed.some((one) => isWithin(asked, one))) return asked;
  throw new OAuthError('invalid_target', 'The resource must be one URL that this grant can be used for.');
}

/** Where a token may be for: this site, and the servers that the config lists. */
export function knownResources({ settings, config }: Services): [string, ...string[]] {
  return [settings.origin, ...config.oauth.resources];
}

/** Whether tokens may still be issued for an audience. The config may have changed since it was granted. */
export function isKnownResource(services: Services, resource: string): boolean {
  return knownResources(services).some((known) => isWithin(resource, known));
}

/** The closest known resource around an audience. This is what a user sees, and consents to. */
export function serverOf(services: Services, resource: string): string {
  const around = knownResources(services).filter((known) => isWithin(resource, known));
  return around.sort((a, b) => b.length - a.length)[0] ?? resource;
}
