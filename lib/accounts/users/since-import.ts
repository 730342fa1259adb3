import { isDeepStrictEqual } from 'node:util';
import type { Account } from './account.js';

/** The parts of an account that a corrected file can update. Using a factor or an identity changes none. */
const PARTS = {
  username: ({ username }) => username,
  name: ({ name }) => name,
  email: ({ email, emailVerified }) => [email, emailVerified],
  role: ({ role }) => role,
  groups: ({ givenGroups }) => givenGroups.toSorted(),
  metadata: ({ metadata }) => metadata,
  disabled: ({ disabled }) => disabled,
  password: ({ credentials }) => credentials.password,
  factor: ({ credentials: { totp, passkeys }, mustEnrol }) => [totp?.secret, passkeys.length, Boolean(mustEnrol)],
  identities: ({ credentials }) => credentials.identities.map(({ id }) => id).sort(),
} satisfies Record<string, (account: Account) => unknown>;

export type Part = keyof typeof PARTS;

/** A file must not give a secured account a sign-in method, even one that it did not have before. */
const SECURED: Part[] = ['email', 'password', 'factor', 'identities'];

/** The parts in which two states of an account differ. */
export function partsBetween(before: Account, after: Account): Part[] {
  return (Object.keys(PARTS) as Part[]).filter((part) => !isDeepStrictEqual(PARTS[part](before), PARTS[part](after)));
}

/** Notes on an imported account what someone other than an import has changed, so that no later file undoes it. */
export function withChangesNoted(before: Account, after: Account): Account {
  if (!before.importedAt) return after;
  const secured = after.securedBelow === before.securedBelow ? [] : SECURED;
  const parts = new Set([...(before.changedSinceImport ?? []), ...partsBetween(before, after), ...secured]);
  return parts.size > 0 ? { ...after, changedSinceImport: [...parts] } : after;
}
