import { unspentCredentials } from '../../accounts/credentials/index.js';
import { versionEntry } from '../../accounts/revocations.js';
import type { Account } from '../../accounts/users/account.js';
import type { Services } from '../../services/index.js';
import { type Command, read } from '../../services/store/batch.js';
import type { Restored, SavedUser } from './contents.js';

/** Raises each user above the version at which they were deleted, which a clock that is behind may not do. */
export async function aboveDeleted({ store }: Services, batch: SavedUser[]): Promise<SavedUser[]> {
  const deleted = await read(store, ...batch.map(({ account }): Command => ['GET', store.keys.deleted(account.id)]));
  return batch.map(({ account, unknown }, at) => {
    const last = Number(deleted[at]?.[0]);
    const version = Number.isSafeInteger(last) && last >= account.version ? last + 1 : account.version;
    return { account: { ...account, version }, unknown };
  });
}

/**
 * Keeps ended the links that an account handed out before it was secured. `restored` has its new version already.
 * If the store lacks the account, or has it garbled, nothing says that it was not secured, so they all end.
 */
export function keepSecured(restored: Account, present: Account | undefined): Account {
  const { version } = restored;
  const since = present && Number.isSafeInteger(present.securedBelow) ? present.securedBelow : version;
  // A planted number above the version would end the account's future links too.
  return { ...restored, securedBelow: Math.max(restored.securedBelow, Math.min(since, version)) };
}

/** Leaves off the single-use credentials that the store no longer has, and reports a user who loses recovery codes by it. */
export function keepSpent(restored: Account, present: Account | undefined, result: Restored): Account {
  const credentials = unspentCredentials(restored.credentials, present?.credentials);
  if (credentials.recoveryCodes.length < restored.credentials.recoveryCodes.length) {
    result.lostRecoveryCodes ??= [];
    result.lostRecoveryCodes.push(restored.username);
  }
  return { ...restored, credentials };
}

/**
 * Has the gate refuse a restored account's earlier tokens, which may hold a role or groups that the backup lacks.
 * A store that lost the account has lost its sessions too, so they cannot be ended one by one.
 */
export function endEarlierTokens({ store }: Services, { id, version }: Account, until: number): Command {
  return ['ZADD', store.keys.revocations, 'GT', until, versionEntry('ended', id, version)];
}
