import type { Services } from '../../services/index.js';
import { type Change, commit, retrying } from '../../services/store/batch.js';
import { revoke } from '../revocations.js';
import type { Account, Stored } from './account.js';
import { accountOf } from './account.js';
import { requireAccount } from './lookup.js';
import { transition } from './transition.js';

/** What to do to an account. */
export interface Edit {
  /** Fields to write. An object is stored as JSON, and null removes the field. */
  set?: Record<string, string | object | null> | undefined;
  /** `renew` makes tokens stale without signing anyone out. `{ keep }` ends every session but that one. */
  sessions?: 'renew' | 'end' | { keep: string } | undefined;
  /** Happens with the edit, or not at all. */
  also?: Change[];
}

function withFields(stored: Stored, set: Edit['set'] = {}): Stored {
  const entries = Object.entries({ ...stored, ...set }).filter(([, value]) => value !== null);
  return Object.fromEntries(
    entries.map(([field, value]) => [field, typeof value === 'string' ? value : JSON.stringify(value)]),
  );
}

/** The fields and the other writes that outdate an account's tokens. */
function outdating(services: Services, account: Account, sessions: Edit['sessions']): [Stored, ...Change[]] {
  if (!sessions) return [{}];
  const version = account.version + 1;
  // The gate has the kept session renew its token; the others try too, and find that they have ended.
  const told = { writes: revoke(services, `${sessions === 'end' ? 'ended' : 'stale'}:${account.id}:${version}`) };
  if (sessions === 'renew') return [{ version: String(version) }, told];
  const fields = { version: String(version), endedBelow: String(version) };
  if (sessions === 'end') return [fields, told];
  return [fields, told, editSession(services, account, sessions.keep, 'version', version)];
}

/** The change to one field of a session, which must still be alive: a write would otherwise bring it back. */
export function editSession({ store }: Services, account: Account, id: string, field: string, value: number): Change {
  const session = store.keys.session(id);
  return {
    conditions: [
      [['EXISTS', session], 'is', 1, 'unauthenticated'],
      [['HGET', session, 'version'], 'above', account.endedBelow - 1, 'unauthenticated'],
    ],
    writes: [['HSET', session, field, value]],
  };
}

/** Stores a new account, or throws `username_taken` or `email_taken`. */
export async function createAccount(services: Services, stored: Stored, ...also: Change[]): Promise<Account> {
  await commit(services.store, ...also, transition(services, {}, stored));
  return accountOf(stored);
}

/** Edits an account atomically. `decide` runs again if the account changes before the edit lands. */
export function changeAccount(
  services: Services,
  id: string,
  decide: (account: Account) => Edit | Promise<Edit>,
): Promise<Account> {
  return retrying(async () => {
    const account = await requireAccount(services, id);
    const { set, sessions, also = [] } = await decide(account);
    const [versions, ...outdated] = outdating(services, account, sessions);
    const after = withFields(account.stored, { ...set, ...versions });
    await commit(services.store, transition(services, account.stored, after), ...outdated, ...also);
    return accountOf(after);
  });
}

/** Removes an account with its keys, factors and sessions. */
export function deleteAccount(services: Services, id: string): Promise<Account> {
  return retrying(async () => {
    const account = await requireAccount(services, id);
    const [, ...outdated] = outdating(services, account, 'end');
    await commit(services.store, transition(services, account.stored, {}), ...outdated);
    return account;
  });
}
