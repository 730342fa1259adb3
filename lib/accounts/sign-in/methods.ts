import { z } from 'zod';
import type { StoredKey } from '../../core/api-keys.js';
import type { Config } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { hasRole } from '../../core/rules/access.js';
import type { LinkedIdentity } from '../../features/sso/identities.js';
import type { UserCall } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { type Account, recordOf, recordsOf } from '../users/account.js';
import { changeAccount, type Edit, editSession } from '../users/changes.js';

/** How long after signing in a user may change how they sign in. */
const RECENT_MS = 10 * 60 * 1000;

/** A passkey, in the field `passkey:<id>`. */
export interface Passkey {
  /** A digest of `credentialId`, which may be long. */
  id: string;
  credentialId: string;
  /** COSE, in base64url. */
  publicKey: string;
  counter: number;
  name: string;
  createdAt: string;
  lastUsedAt: string | null;
}

export const factorsView = z.object({
  totp: z.boolean(),
  recoveryCodesLeft: z.int(),
  passkeys: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      createdAt: z.iso.datetime(),
      lastUsedAt: z.iso.datetime().nullable(),
    }),
  ),
});

/** An account's factors, without their secrets. */
export function factorsOf(account: Account): z.infer<typeof factorsView> {
  return {
    totp: Boolean(account.stored.totp),
    recoveryCodesLeft: recordOf<string[]>(account, 'recovery')?.length ?? 0,
    passkeys: recordsOf<Passkey>(account, 'passkey').map(({ id, name, createdAt, lastUsedAt }) => ({
      id,
      name,
      createdAt,
      lastUsedAt,
    })),
  };
}

const isFactor = (field: string): boolean => field === 'totp' || field.startsWith('passkey:');

/** Whether an account has an authenticator or a passkey. */
export function hasFactor({ stored }: Account): boolean {
  return Object.keys(stored).some(isFactor);
}

/** The edit that removes every factor. API keys that were made with one stop counting as a second factor. */
export function withoutFactors(account: Account): Edit['set'] {
  const removed = [...Object.keys(account.stored).filter(isFactor), 'totpDraft', 'recovery'];
  return Object.fromEntries([
    ...removed.map((field) => [field, null]),
    ...recordsOf<StoredKey>(account, 'key').map((key) => [`key:${key.id}`, { ...key, mfa: false }]),
  ]);
}

/** Refuses to remove this passkey or linked sign-in if the account would have no way in without it. */
export function requireAnotherWayIn({ sso }: Config, account: Account, field: string): void {
  const passkeys = Object.keys(account.stored).filter((name) => name.startsWith('passkey:'));
  const identities = recordsOf<LinkedIdentity>(account, 'identity')
    .filter(({ provider }) => sso.some(({ id }) => id === provider))
    .map(({ id }) => `identity:${id}`);
  const [only, ...others] = [...passkeys, ...identities];
  if (account.stored.passwordHash || only !== field || others.length > 0) return;
  throw new GatehouseError('forbidden', { message: 'This is your only way to sign in. Set a password first.' });
}

/** Changing how an account signs in takes a recent sign-in, with the second factor if the account has one. */
export function requireFreshSignIn({ services, user }: UserCall, account: Account): void {
  if (hasFactor(account) && !user.mfa) throw new GatehouseError('mfa_required');
  if (!(services.now() - Date.parse(user.signedInAt ?? '') < RECENT_MS)) throw new GatehouseError('sign_in_again');
}

/** Edits the caller's own account, after a fresh sign-in. */
export function changeOwnSignIn(call: UserCall, decide: (account: Account) => Edit | Promise<Edit>): Promise<Account> {
  return changeAccount(call.services, call.user.id, (account) => {
    requireFreshSignIn(call, account);
    return decide(account);
  });
}

/** Adds a factor. The session has just shown that it holds it, so from its next renewal it counts as having used one. */
export async function addFactor(
  call: UserCall,
  detail: string,
  decide: (account: Account) => Edit | Promise<Edit>,
): Promise<void> {
  const target = await changeOwnSignIn(call, async (account) => {
    const { set, also = [] } = await decide(account);
    return { set, also: [...also, editSession(call.services, account, call.user.sessionId, 'mfa', 1)] };
  });
  await record(call, 'factor_added', { target, detail });
}

/** Removes one factor, and the recovery codes with the last. A role that requires one keeps its last. */
export async function removeFactor(call: UserCall, field: string, detail: string): Promise<void> {
  const target = await changeOwnSignIn(call, (account) => {
    if (!account.stored[field]) throw new GatehouseError('not_found', { message: 'You have no such factor.' });
    requireAnotherWayIn(call.config, account, field);
    if (Object.keys(account.stored).filter(isFactor).length > 1) return { set: { [field]: null } };
    if (!hasRole(call.config, account.role, call.config.requireMfa)) return { set: withoutFactors(account) };
    throw new GatehouseError('forbidden', {
      message: 'Your role needs a second factor. Add another before removing this one.',
    });
  });
  await record(call, 'factor_removed', { target, detail });
}
