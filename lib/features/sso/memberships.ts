import type { Admission, MemberAdmission, SsoProvider } from '../../core/config.js';
import type { ErrorCode } from '../../core/errors.js';

const GUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Why a person's memberships are not known: the audit log's words, and what the person is told. */
export const UNKNOWN = {
  'lookup failed': ['sso.lookupFailed', 'provider_unavailable'],
  'scope not granted': ['sso.scopeNotGranted', 'forbidden'],
  'hidden by SAML': ['sso.hiddenBySaml', 'forbidden'],
  'too many memberships': ['sso.tooManyMemberships', 'forbidden'],
  'unreadable groups claim': ['sso.unreadableGroups', 'forbidden'],
} as const satisfies Record<string, [string, ErrorCode]>;

/** Those of the memberships named in `admit` that a person has, or why that cannot be told. */
export type Memberships = { held: string[]; isPending?: boolean } | { unknown: keyof typeof UNKNOWN };

/** The entries of `admit` that go by a membership. */
export function memberEntries({ admit = [] }: SsoProvider<Admission | MemberAdmission>): MemberAdmission[] {
  return admit.filter((entry) => 'group' in entry || 'org' in entry || 'team' in entry);
}

/** A provider may have two groups whose names differ by case alone, so only a GUID is folded. */
export function groupMembership(name: string): string {
  return `group:${GUID.test(name) ? name.toLowerCase() : name}`;
}

/** For `org` or `org/slug`, whose case GitHub ignores. */
export function gitHubMembership(name: string): string {
  return `github:${name.toLowerCase()}`;
}

/** The membership that an entry names, in the one spelling in which it is compared and stored. */
export function membershipOf(entry: MemberAdmission): string {
  if ('group' in entry) return groupMembership(entry.group.trim());
  return gitHubMembership(('org' in entry ? entry.org : entry.team).trim());
}

/** Those of a person's memberships that `admit` names. No other is kept. */
export function namedAmong(provider: SsoProvider, all: string[]): string[] {
  return [...new Set(memberEntries(provider).map(membershipOf))].filter((named) => all.includes(named)).sort();
}
