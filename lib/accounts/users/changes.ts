import { hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import type { Condition } from '../../services/store/batch.js';
import { type Change, commit, retrying } from '../../services/store/batch.js';
import type { UserCall } from '../../web/call.js';
import { hasFactor } from '../credentials/factors.js';
import type { Credentials } from '../credentials/index.js';
import { credentialsAfter } from '../credentials/index.js';
import type { AccountEvent } from '../credentials/kind.js';
import type { Versions } from '../revocations.js';
import { revokeBelow } from '../revocations.js';
import type { Account } from './account.js';
import { requireAccount } from './lookup.js';
import { tellOwner } from './security-mail.js';
import { transition } from './transition.js';

const HOLD_SECONDS = 5;

/** What to do to an account. */
export interface Edit {
  set?: Partial<Pick<Account, 'email' | 'emailVerified' | 'role' | 'disabled' | 'securedBelow'>>;
  /** Replaces all that the account holds of these kinds, also where an event would end them. */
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
async function applyEdit(services: Services, before: Account, edit: Edit): Promise<[Account, ...Change[]]> {
  const edited = { ...before, ...edit.set, credentials: { ...before.credentials, ...edit.credentials } };
  const events = [...eventsBetween(before, edited), ...(edit.event ? [edit.event] : [])];
  const credentials = { ...events.reduce(credentialsAfter, before.credentials), ...edit.credentials };
  const sessions = events.includes('disabled')
    ? 'end'
    : (edit.sessions ?? (edited.role === before.role ? undefined : 'renew'));
  const [versions, ...outdated] = await outdating(services, before, sessions);
  return [{ ...edited, ...versions, credentials }, ...outdated, ...(edit.also ?? [])];
}

/** The versions and the other writes that outdate an account's tokens. */
async function outdating(
  services: Services,
  account: Account,
  sessions: Edit['sessions'],
): Promise<[Partial<Versions>, ...Change[]]> {
  if (!sessions) return [{}];
  const version = account.version + 1;
  const after = { version, endedBelow: sessions === 'renew' ? account.endedBelow : version };
  // With `keep`, the gate is told `stale` and so sends every session to renew. The kept one succeeds, and the others end there.
  const told = await revokeBelow(services, account.id, sessions === 'end' ? 'ended' : 'stale', account, after);
  if (typeof sessions === 'string') return [after, told];
  return [after, told, editSession(services, account, sessions.keep, 'version', version)];
}

/** A change that writes nothing, and fails with `unauthenticated` if this session of the account has ended. */
export function whileActive({ store }: Services, account: Account, id: string): Change {
  const session = store.keys.session(id);
  return {
    conditions: [
      [['EXISTS', session], 'is', 1, 'unauthenticated'],
      [['HGET', session, 'version'], 'above', account.endedBelow - 1, 'unauthenticated'],
    ],
    writes: [],
  };
}

/** The change to one field of a session, which must be active: writing to one that was just deleted would create it again. */
export function editSession(services: Services, account: Account, id: string, field: string, value: number): Change {
  return { ...whileActive(services, account, id), writes: [['HSET', services.store.keys.session(id), field, value]] };
}

/** Stores a new account, or throws `username_taken` or `email_taken`. */
export async function createAccount(services: Services, account: Account, ...also: Change[]): Promise<Account> {
  await commit(services.store, ...also, transition(services, null, account));
  return account;
}

type Decide = (account: Account) => Edit | Promise<Edit>;

async function editOnce(services: Services, id: string, decide: Decide, ...conditions: Condition[]): Promise<Account> {
  const account = await requireAccount(services, id);
  const edit = await decide(account);
  const [after, ...also] = await applyEdit(services, account, edit);
  await commit(services.store, transition(services, account, after), ...also, { conditions, writes: [] });
  tellOwner(services, account, after, edit.event);
  return after;
}

/** Edits an account atomically. `decide` runs again if the account changes before the edit lands. */
export function changeAccount(services: Services, id: string, decide: Decide): Promise<Account> {
  return retrying(() =>
    editOnce(services, id, decide, [['EXISTS', services.store.keys.hold(id)], 'is', 0, 'conflict']),
  );
}

/**
 * An intruder who edits an account without pause would win every race, and could never be shut out. So after one
 * conflict this holds off the edits of `changeAccount` until its own work is done.
 */
async function overruling<Result>({ store }: Services, id: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (thrown) {
    if (!hasCode(thrown, 'conflict')) throw thrown;
  }
  await commit(store, { writes: [['SET', store.keys.hold(id), 1, 'EX', HOLD_SECONDS]] });
  // If removing the hold fails, it expires.
  return retrying(work).finally(() => commit(store, { writes: [['DEL', store.keys.hold(id)]] }).catch(() => undefined));
}

/** Edits an account ahead of its own sessions: for an administrator, or the holder of a mailed link. */
export function overruleAccount(services: Services, id: string, decide: Decide): Promise<Account> {
  return overruling(services, id, () => editOnce(services, id, decide));
}

/**
 * Edits the caller's own account, if their session is still active when the edit lands. An intruder's request may have
 * been admitted just before the account was secured, and must not add a credential just after.
 */
export function changeOwnAccount({ services, user }: UserCall, decide: Decide): Promise<Account> {
  return changeAccount(services, user.id, async (account) => {
    const { also = [], ...edit } = await decide(account);
    return { ...edit, also: [whileActive(services, account, user.sessionId), ...also] };
  });
}

/** Removes an account with its keys, factors and sessions. */
export function deleteAccount(services: Services, id: string): Promise<Account> {
  return overruling(services, id, async () => {
    const account = await requireAccount(services, id);
    const [, ...outdated] = await outdating(services, account, 'end');
    await commit(services.store, transition(services, account, null), ...outdated);
    return account;
  });
}
