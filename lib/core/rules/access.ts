import { type Access, type Config, check, checkRole, type Requirement, type Role, SCOPE } from '../config.js';
import { GROUP } from '../groups.js';

/** What a credential gives its holder. */
export interface Holder {
  role: string;
  /** For an API key, which has a role of its own: the role that its owner has now. */
  ownerRole?: string | undefined;
  mfa: boolean;
  groups?: readonly string[] | undefined;
  /** Null unless an OAuth app holds it. */
  scopes: readonly string[] | null;
}

/** Why a holder is refused. */
export type Denial = 'insufficient_scope' | 'forbidden' | 'mfa_required';

/** One required role means that role or a higher one; an array means exactly those. An unknown role has none. */
export function hasRole({ roles }: Pick<Config, 'roles'>, role: string, required: Role): boolean {
  if (typeof required !== 'string') return required.includes(role);
  return roles.includes(required) && roles.indexOf(role) >= roles.indexOf(required);
}

/** The role that administers the site. */
export function adminRole({ roles }: Config): string {
  return roles.at(-1) ?? '';
}

/** The role that is given when none is named. */
export function lowestRole({ roles }: Config): string {
  return roles[0] ?? '';
}

/** The scopes that open something to an app. */
export function scopesOf(access: Access): string[] {
  return typeof access === 'string' ? [] : [access.scope ?? []].flat();
}

/**
 * The one decision on a signed-in caller, for the gate and the functions alike. Null admits. A credential passes only
 * where its owner would too: an editor's `payroll` key does not open what is for exactly `payroll`.
 */
export function denial(
  config: Config,
  { role, ownerRole = role, mfa, groups, scopes }: Holder,
  access: Access,
): Denial | null {
  const needs: Requirement = typeof access === 'string' ? {} : access;
  const roles = [role, ownerRole];
  // A role that was renamed in the config would otherwise count as signed in, and escape `requireMfa`.
  // A user who must enrol a second factor has no role until then.
  if (access === 'cron' || !roles.every((held) => config.roles.includes(held)))
    return role ? 'forbidden' : 'mfa_required';
  if (scopes && !scopesOf(access).some((scope) => scopes.includes(scope))) return 'insufficient_scope';
  if (!roles.every((held) => hasRole(config, held, needs.role ?? config.roles))) return 'forbidden';
  if (needs.group && ![needs.group].flat().some((name) => groups?.includes(name))) return 'forbidden';
  return !mfa && (needs.mfa || roles.some((held) => hasRole(config, held, config.requireMfa))) ? 'mfa_required' : null;
}

/** Throws for an access that is misspelt, since an ignored setting would let people in. A rule gives its `path`. */
export function checkAccess(config: Config, access: Access, owner: string, path = ''): void {
  if (access === 'public' || access === 'signed-in') return;
  const entries = Object.entries(access ?? {});
  check(
    access !== 'cron' &&
      entries.length > 0 &&
      entries.every(([name, value]) => /^(role|group|scope|mfa)$/.test(name) && value !== undefined),
    `${owner} needs access: 'public', 'signed-in', 'cron' (in a rule) or { role, group, scope, mfa }`,
  );
  if (access.role !== undefined) checkRole(config, access.role);
  for (const name of access.group === undefined ? [] : [access.group].flat()) {
    check(
      typeof name === 'string' && (name[0] === ':' ? path.split('/').includes(name) : GROUP.test(name)),
      `"${name}" cannot be a group in ${owner}`,
    );
  }
  for (const scope of scopesOf(access)) check(SCOPE.test(scope), `"${scope}" cannot be a scope`);
}
