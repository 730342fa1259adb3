import { hasFactor } from '../../accounts/credentials/factors.js';
import type { Account } from '../../accounts/users/account.js';
import { type Part, partsBetween } from '../../accounts/users/since-import.js';
import { keepSpelling } from '../../accounts/users/spellings.js';
import type { Config } from '../../core/config.js';
import type { Candidate } from './check.js';

/** A stored account as a row would have it, but for the authenticator. What the row leaves out stays as it is. */
export function asInFile(stored: Account, { account, said, totpSecret }: Candidate): Account {
  if (said.deleted) return { ...stored, disabled: true };
  const email = said.email === undefined ? stored.email : keepSpelling(account.email, stored.email);
  const isVerified = said.emailVerified ?? (stored.emailVerified && email === stored.email);
  const isNamedByEmail = stored.username === stored.email && email !== stored.email;
  const { password, identities } = stored.credentials;
  const added = account.credentials.identities.filter(({ id }) => !identities.some((held) => held.id === id));
  const mustEnrol = said.hadFactor === undefined && !totpSecret ? stored.mustEnrol : account.mustEnrol;
  return {
    ...{ ...stored, email, emailVerified: isVerified && email !== null },
    username: said.username !== undefined || isNamedByEmail ? account.username : stored.username,
    name: account.name ?? stored.name,
    role: said.roles ? account.role : stored.role,
    givenGroups: said.groups ? account.givenGroups : stored.givenGroups,
    metadata: said.metadata && Object.keys(account.metadata).length > 0 ? account.metadata : stored.metadata,
    disabled: said.disabled ?? stored.disabled,
    mustEnrol: Boolean(mustEnrol) && !hasFactor(stored),
    credentials: {
      ...stored.credentials,
      password: account.credentials.password ?? password,
      identities: [...identities, ...added],
    },
  };
}

/** The parts in which a row differs from the account, and which nobody has changed since an import brought it. */
export function updatableParts(stored: Account, wanted: Account): Part[] {
  if (!stored.importedAt) return [];
  return partsBetween(stored, wanted).filter((part) => !stored.changedSinceImport?.includes(part));
}

/** The parts that an update leaves, since someone has changed them. A hash's upgrade or an e-mail's confirmation is no news. */
export function heldBack(stored: Account, candidate: Candidate): Part[] {
  const wanted = { ...asInFile(stored, candidate), emailVerified: stored.emailVerified };
  return partsBetween(stored, wanted).filter(
    (part) => part !== 'password' && stored.changedSinceImport?.includes(part),
  );
}

/** The ways in which a row restricts a user more than their account does. */
export function stricterInFile({ roles }: Config, stored: Account, candidate: Candidate): string[] {
  const wanted = asInFile(stored, candidate);
  const needsFactor = wanted.mustEnrol || candidate.totpSecret !== undefined;
  const isTakenOnTrust = stored.emailVerified && !stored.changedSinceImport?.includes('email');
  const ways = {
    [candidate.said.deleted ? 'is deleted' : 'is disabled']: wanted.disabled && !stored.disabled,
    'has a second factor': needsFactor && !hasFactor(stored) && !stored.mustEnrol,
    'has an unverified e-mail': isTakenOnTrust && !wanted.emailVerified && wanted.email === stored.email,
    'has a lower role': roles.indexOf(wanted.role) < roles.indexOf(stored.role),
  };
  return Object.keys(ways).filter((way) => ways[way]);
}
