import type { Services } from '../../services/index.js';
import { type Change, commit, retrying } from '../../services/store/batch.js';
import { hasFactor } from '../credentials/factors.js';
import type { Credentials } from '../credentials/index.js';
import { credentialsAfter } from '../credentials/index.js';
import type { AccountEvent } from '../credentials/kind.js';
import { revoke } from '../revocations.js';
import type { Account, User } from './account.js';
import { requireAccount } from './lookup.js';
import { transition } from './transition.js';

/** What to do to an account. */
export interface Edit {
  set?: Partial<Pick<User, 'email' | 'emailVerified' | 'role' | 'disabled'>>;
  /** Replaces all that the account holds of these kinds. */
  credentials?: Partial<Credentials>;
  /** Ends the credentials that do not outlive it. A new e-mail, disabling and the last factor's removal need no naming. */
  event?: AccountEvent;
  /**
   * `renew` makes tokens stale without signing anyone out. `{ keep }` ends every session but that one.
   * Without being asked, disabling ends the sessions and a new role renews them.
   */
  sessions?: 'renew' | 'end' | { keep: string } | undefined;
  /** Happens with the edit, or not at all. */
  also?: Change[];
}

/** The events that show in an edit. A new password hash is not one, since an upgrade of its cost looks the same. */
function eventsBetween(before: Account, after: Account): AccountEvent[] {
  const events: AccountEvent[] = [];
  if (after.email !== before.email) events.push('email-changed');
  if (after.disabled && !before.disabled) events.push('disabled');
  if (hasFactor(before) && !hasFactor(after)) events.push('factors-removed');
  return events;
}

/** The account after an edit, with all that follows from it, and the other changes that must happen with it. */
function applyEdit(services: Services, before: Account, edit: Edit): [Account, ...Change[]] {
  const edited = { ...before, ...edit.set, credentials: { ...before.credentials, ...edit.credentials } };
  const events = [...eventsBetween(before, edited), ...(edit.event ? [edit.event] : [])];
  const credentials = events.reduce(credentialsAfter, edited.credentials);
  const sessions = events.includes('disabled')
    ? 'end'
    : (edit.sessions ?? (edited.role === before.role ? undefined : 'renew'));
  const [versions, ...outdated] = outdating(services, before, sessions);
  return [{ ...edited, ...versions, credentials }, ...outdated, ...(edit.also ?? [])];
}

/** The fields and the other writes that outdate an account's tokens. */
function outdating(services: Services, account: Account, sessions: Edit['sessions']): [Partial<Account>, ...Change[]] {
  if (!sessions) return [{}];
  const version = account.version + 1;
  // With `keep`, the gate is told `stale` and so sends every session to renew. The kept one succeeds, and the others end there.
  const told = { writes: revoke(services, `${sessions === 'end' ? 'ended' : 'stale'}:${account.id}:${version}`) };
  if (sessions === 'renew') return [{ version }, told];
  const fields = { version, endedBelow: version };
  if (sessions === 'end') return [fields, told];
  return [fields, told, editSession(services, account, sessions.keep, 'version', version)];
}

/** The change to one field of a session, which must be active: writing to one that was just deleted would create it again. */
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
export async function createAccount(services: Services, account: Account, ...also: Change[]): Promise<Account> {
  await commit(services.store, ...also, transition(services, null, account));
  return account;
}

/** Edits an account atomically. `decide` runs again if the account changes before the edit lands. */
export function changeAccount(
  services: Services,
  id: string,
  decide: (account: Account) => Edit | Promise<Edit>,
): Promise<Account> {
  return retrying(async () => {
    const account = await requireAccount(services, id);
    const [after, ...also] = applyEdit(services, account, await decide(account));
    await commit(services.store, transition(services, account, after), ...also);
    return after;
  });
}

/** Removes an account with its keys, factors and sessions. */
export function deleteAccount(services: Services, id: string): Promise<Account> {
  return retrying(async () => {
    const account = await requireAccount(services, id);
    const [, ...outdated] = outdating(services, account, 'end');
    await commit(services.store, transition(services, account, null), ...outdated);
    return account;
  });
}
