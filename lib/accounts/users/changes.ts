import { hasCode } from '../../core/errors.js';
import { heldGroups } from '../../core/groups.js';
import type { Services } from '../../services/index.js';
import { type Change, commit } from '../../services/store/batch.js';
import type { UserCall } from '../../web/call.js';
import { hasFactor } from '../credentials/factors.js';
import type { Credentials } from '../credentials/index.js';
import { credentialsAfter } from '../credentials/index.js';
import type { AccountEvent } from '../credentials/kind.js';
import type { Versions } from '../revocations.js';
import { revokeBelow } from '../revocations.js';
import type { Account } from './account.js';
import { type Precedence, precedenceOf, withPrecedence } from './holds.js';
import { requireAccount } from './lookup.js';
import { afterUnlinking, withFixedRole } from './mapped-rights.js';
import { tellOwner } from './security-mail.js';
import { withChangesNoted } from './since-import.js';
import { transition } from './transition.js';

/** What to do to an account. */
export interface Edit {
  set?: Partial<
    Pick<
      Account,
      | 'username'
      | 'name'
      | 'metadata'
      | 'email'
      | 'emailVerified'
      | 'role'
      | 'givenGroups'
      | 'mappedGroups'
      | 'disabled'
      | 'securedBelow'
      | 'claimedByCode'
      | 'mustEnrol'
      | 'opensByEmail'
    >
  >;
  /** A new role is taken for an administrator's choice, which a provider's memberships then leave alone, unless this is set. */
  isRoleDerived?: boolean;
  /** Likewise for a new name. */
  isNameDerived?: boolean;
  /** An import's own edit, which a later import may undo. */
  isImport?: boolean;
  /** Replaces all that the account holds of these kinds, also where an event would end them. */
  credentials?: Partial<Credentials>;
  /** Ends the credentials that do not outlive it. A new e-mail, disabling and the last factor's removal need no naming. */
  event?: AccountEvent;
  /**
   * `renew` makes tokens stale without signing anyone out. `{ keep }` ends every session but that one.
   * Without being asked, disabling ends the sessions and a new user name, role or groups renew them.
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

/** What tokens say of an account. */
function inTokens({ config }: Services, { username, role, mustEnrol, givenGroups, mappedGroups }: Account): string {
  return JSON.stringify([username, mustEnrol ? '' : role, heldGroups(config, givenGroups, mappedGroups).sort()]);
}

/** A second factor meets the duty to enrol one. */
function withEnrolment(account: Account): Account {
  const { mustEnrol, usesFactor, ...rest } = account;
  if (hasFactor(account)) return mustEnrol || usesFactor ? { ...rest, usesFactor: true } : rest;
  return mustEnrol ? { ...rest, mustEnrol } : rest;
}

/** The account after an edit, with all that follows from it, and the other changes that must happen with it. */
async function applyEdit(services: Services, before: Account, edit: Edit): Promise<[Account, ...Change[]]> {
  const edited = { ...before, ...edit.set, credentials: { ...before.credentials, ...edit.credentials } };
  const events = [...eventsBetween(before, edited), ...(edit.event ? [edit.event] : [])];
  const credentials = { ...events.reduce(credentialsAfter, before.credentials), ...edit.credentials };
  const isNameGiven = edit.set?.name !== undefined && (edited.name ?? before.name) !== null;
  if (isNameGiven && !edit.isNameDerived) edited.isNameChosen = true;
  const isRoleChosen = edited.role !== before.role && !edit.isRoleDerived;
  const left = afterUnlinking(services.config, before, withEnrolment({ ...edited, credentials }));
  const after = { ...(isRoleChosen ? withFixedRole(left) : left), role: edit.set?.role ?? left.role };
  const sessions =
    events.includes('disabled') || (after.mustEnrol && !before.mustEnrol)
      ? 'end'
      : (edit.sessions ?? (inTokens(services, after) === inTokens(services, before) ? undefined : 'renew'));
  const [versions, ...outdated] = await outdating(services, before, sessions);
  return [
    { ...(edit.isImport ? after : withChangesNoted(before, after)), ...versions },
    ...outdated,
    ...(edit.also ?? []),
  ];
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

async function editOnce(services: Services, id: string, decide: Decide, guard: Change): Promise<Account> {
  const account = await requireAccount(services, id);
  const edit = await decide(account);
  async function land(wanted: Edit): Promise<Account> {
    const [edited, ...also] = await applyEdit(services, account, wanted);
    await commit(services.store, transition(services, account, edited), ...also, guard);
    return edited;
  }
  const after = await land(edit).catch((thrown) => {
    // The edit asked for no demotion, so an unlinking brought it. That must work for the last administrator too.
    if (!hasCode(thrown, 'last_admin') || edit.set?.role || edit.set?.disabled) throw thrown;
    return land({ ...edit, set: { ...edit.set, role: account.role } });
  });
  tellOwner(services, account, after, edit.event);
  return after;
}

/** Edits an account atomically. `decide` runs again if the account changes before the edit lands. */
export function changeAccount(
  services: Services,
  id: string,
  decide: Decide,
  precedence: Precedence = 'ordinary',
): Promise<Account> {
  return withPrecedence(services, id, precedence, (guard) => editOnce(services, id, decide, guard));
}

/** An administrator's edit, which goes ahead of the account's own sessions unless it comes from one of them. */
export function administerAccount({ services, user }: UserCall, id: string, decide: Decide): Promise<Account> {
  return changeAccount(services, id, decide, precedenceOf(user, id));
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

/** Removes an account with its keys, factors and sessions. `also` may add conditions, or throw, on the account as it is then. */
export function deleteAccount(
  services: Services,
  id: string,
  precedence: Precedence = 'ordinary',
  also: (account: Account) => Change[] = () => [],
): Promise<Account> {
  return withPrecedence(services, id, precedence, async (guard) => {
    const account = await requireAccount(services, id);
    const conditions = also(account);
    const [, ...outdated] = await outdating(services, account, 'end');
    await commit(services.store, ...conditions, transition(services, account, null), ...outdated, guard);
    return account;
  });
}
