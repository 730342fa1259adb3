import type { Keys } from '../../core/store/keys.js';
import { apiKeys } from './api-keys.js';
import { consents } from './consents.js';
import { identities } from './identities.js';
import type { AccountEvent, CredentialKind, Indexes, StoredFields } from './kind.js';
import { resetLink, verifyLink } from './links.js';
import { passkeys } from './passkeys.js';
import { password } from './password.js';
import { recoveryCodes } from './recovery-codes.js';
import { totp, totpDraft } from './totp.js';

/** Every kind of credential that an account can hold. */
export const CREDENTIAL_KINDS = {
  password,
  totp,
  totpDraft,
  recoveryCodes,
  passkeys,
  apiKeys,
  identities,
  consents,
  resetLink,
  verifyLink,
};

type Kinds = typeof CREDENTIAL_KINDS;

/** An account's credentials, secrets included. They never go into a reply. */
export type Credentials = { [Name in keyof Kinds]: ReturnType<Kinds[Name]['read']> };

type Listed = { [Name in keyof Kinds]: ReturnType<Kinds[Name]['list']> };

const EACH_KIND = Object.entries(CREDENTIAL_KINDS) as [keyof Kinds, CredentialKind<unknown, unknown>][];

/** An object with one value for each kind. */
function byKind<Result>(make: (kind: CredentialKind<unknown, unknown>, name: keyof Kinds) => unknown): Result {
  return Object.fromEntries(EACH_KIND.map(([name, kind]) => [name, make(kind, name)])) as Result;
}

/** The credentials in an account's hash. */
export function readCredentials(fields: StoredFields): Credentials {
  return byKind((kind) => kind.read(fields));
}

/** The fields that hold these credentials. */
export function writeCredentials(credentials: Credentials): StoredFields {
  return Object.assign({}, ...EACH_KIND.map(([name, kind]) => kind.write(credentials[name])));
}

/** What may be shown of an account's credentials. */
export function listCredentials({ credentials }: { credentials: Credentials }): Listed {
  return byKind((kind, name) => kind.list(credentials[name]));
}

/** The e-mail that a confirmation link has been sent to, while that link works. */
export function pendingEmailOf({ credentials }: { credentials: Credentials }, now: number): string | null {
  const link = credentials.verifyLink;
  return link && Date.parse(link.expiresAt) > now ? (link.email ?? null) : null;
}

/** What is left of the credentials after an event. */
export function credentialsAfter(credentials: Credentials, event: AccountEvent): Credentials {
  return byKind(({ endedBy, weakenedBy, read }, name) =>
    event === 'secured' || endedBy.includes(event)
      ? read({})
      : (weakenedBy?.[event]?.(credentials[name]) ?? credentials[name]),
  );
}

/** A backup's credentials, without those that have been used up since. */
export function unspentCredentials(saved: Credentials, now: Credentials | undefined): Credentials {
  return byKind(({ unspent }, name) => (unspent ? unspent(saved[name], now?.[name]) : saved[name]));
}

/** The indexes that the credentials own. */
export function credentialIndexes(credentials: Credentials, keys: Keys, userId: string): Indexes[] {
  return EACH_KIND.map(([name, kind]) => kind.indexes?.(credentials[name], keys, userId) ?? {});
}
