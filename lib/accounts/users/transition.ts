import { visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../../core/errors.js';
import { heldGroups, MAX_GROUPS } from '../../core/groups.js';
import { adminRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import type { Change, Command, Condition } from '../../services/store/batch.js';
import { credentialIndexes } from '../credentials/index.js';
import type { Indexes } from '../credentials/kind.js';
import type { Account } from './account.js';
import { fieldsOfAccount, foldName } from './account.js';
import { loginKey, otherLoginKeys } from './lookup.js';

/** Longer than any two clocks differ. */
const DELETED_SECONDS = 24 * 60 * 60;

const nameTaken = (): GatehouseError => visitorFieldError('username', 'error.username_taken', {}, 'username_taken');
const emailTaken = (): GatehouseError => visitorFieldError('email', 'error.email_taken', {}, 'email_taken');
const idTaken = (): GatehouseError => new GatehouseError('conflict', { message: 'A user or a client has this id.' });

/** The indexes by which an account is found under its name and its e-mail. */
function nameIndexes(services: Services, { id, username, email }: Account): Indexes[] {
  const { keys } = services.store;
  const byName: Indexes = {
    pointers: [[loginKey(services, username), nameTaken()]],
    entries: [[keys.users, `${foldName(username)} ${id}`]],
  };
  if (!email) return [byName];
  // A name that is the e-mail too has one pointer.
  const pointers: Indexes['pointers'] =
    foldName(email) === foldName(username) ? [] : [[loginKey(services, email), emailTaken()]];
  return [byName, { pointers, entries: [[keys.emails, `${foldName(email)} ${id}`]] }];
}

/** All that leads to an account. */
export function indexesOf(services: Services, account: Account | null): Required<Indexes> {
  const all = account
    ? [...nameIndexes(services, account), ...credentialIndexes(account.credentials, services.store.keys, account.id)]
    : [];
  return {
    pointers: all.flatMap(({ pointers = [] }) => pointers),
    entries: all.flatMap(({ entries = [] }) => entries),
  };
}

function indexChange(services: Services, id: string, before: Account | null, after: Account | null): Change {
  const [old, wanted] = [indexesOf(services, before), indexesOf(services, after)];
  const lacksPointer = ({ pointers }: typeof old, key: string): boolean => !pointers.some(([kept]) => kept === key);
  const lacksEntry = ({ entries }: typeof old, set: string, member: string): boolean =>
    !entries.some((kept) => kept[0] === set && kept[1] === member);
  const conditions: Condition[] = [];
  const writes: Command[] = [];
  for (const [key] of old.pointers) if (lacksPointer(wanted, key)) writes.push(['DEL', key]);
  for (const [key, taken] of wanted.pointers) {
    if (!lacksPointer(old, key)) continue;
    conditions.push([['EXISTS', key], 'is', 0, taken]);
    writes.push(['SET', key, id]);
  }
  for (const [set, member] of old.entries) if (lacksEntry(wanted, set, member)) writes.push(['ZREM', set, member]);
  for (const [set, member] of wanted.entries) if (lacksEntry(old, set, member)) writes.push(['ZADD', set, 0, member]);
  return { conditions, writes };
}

/** A name or e-mail that is new to the account must be free in its other spellings too. One that it has already may stay. */
function spellingConditions(services: Services, before: Account | null, after: Account | null): Condition[] {
  const own = [before?.username, before?.email].flatMap((name) => (name ? [loginKey(services, name)] : []));
  function free(name: string | null | undefined, taken: () => GatehouseError): Condition[] {
    if (!name || own.includes(loginKey(services, name))) return [];
    const others = otherLoginKeys(services, name).filter((key) => !own.includes(key));
    return others.map((key) => [['EXISTS', key], 'is', 0, taken()]);
  }
  return [...free(after?.username, nameTaken), ...free(after?.email, emailTaken)];
}

/** Keeps the count of enabled users in each role, by which the last administrator is known. */
function roleCountChange({ store, config }: Services, before: Account | null, after: Account | null): Change {
  const counts = store.keys.roleCounts;
  const [oldRole, newRole] = [before, after].map((account) => (account?.disabled ? undefined : account?.role));
  if (oldRole === newRole) return { writes: [] };
  const writes: Command[] = [];
  if (oldRole) writes.push(['HINCRBY', counts, oldRole, -1]);
  if (newRole) writes.push(['HINCRBY', counts, newRole, 1]);
  const leavesAdmins = oldRole === adminRole(config);
  return { conditions: leavesAdmins ? [[['HGET', counts, oldRole], 'above', 1, 'last_admin']] : [], writes };
}

/** Writes only the fields that differ, so that the time of use that the gate has just given a key is not undone. */
function recordChange(
  { store: { keys } }: Services,
  id: string,
  before: Account | null,
  after: Account | null,
): Change {
  const key = keys.user(id);
  const revision = before?.revision ?? 0;
  const conditions: Condition[] = [[['HGET', key, 'revision'], 'is', revision || '', before ? 'conflict' : idTaken()]];
  // A client's versions are kept under the same key, and its tokens name it as a user's name them.
  if (!before) conditions.push([['HEXISTS', keys.clients, id], 'is', 0, idTaken()]);
  if (!after) {
    const writes: Command[] = [
      ['DEL', key],
      ['DEL', keys.sessions(id)],
    ];
    if (before?.importedAt) writes.push(['SET', keys.deleted(id), before.version, 'EX', DELETED_SECONDS]);
    return { conditions, writes };
  }
  const [old, wanted] = [before ? fieldsOfAccount(before) : {}, fieldsOfAccount(after)];
  // The first release may have enabled or disabled such a user, so these may not be as this version would write them.
  if (before?.mustEnrol) Object.assign(old, { disabled: 'unknown', acting: 'unknown', enabledAt: 'unknown' });
  const removed = Object.keys(old).filter((field) => !(field in wanted));
  const changed = Object.entries(wanted).filter(([field, value]) => old[field] !== value);
  const writes: Command[] = [['HSET', key, ...changed.flat(), 'revision', revision + 1]];
  return { conditions, writes: removed.length > 0 ? [['HDEL', key, ...removed], ...writes] : writes };
}

/** An edit that adds no group passes, so that an account that a change of config has overfilled can still be disabled. */
function requireRoomForGroups({ config }: Services, before: Account | null, after: Account): void {
  const count = (account: Account | null): number =>
    account ? heldGroups(config, account.givenGroups, account.mappedGroups).length : 0;
  if (count(after) > Math.max(MAX_GROUPS, count(before)))
    throw visitorFieldError('groups', 'register.tooManyGroups', { most: MAX_GROUPS }, 'limit_reached');
}

/** An imported account's first version comes from a clock. One that is behind would bring a deleted user's sessions back. */
function successionConditions({ store }: Services, before: Account | null, after: Account | null): Condition[] {
  if (before || !after?.importedAt) return [];
  const message = "A user with this id was deleted just now, or this machine's clock is behind. Try again.";
  return [[['GET', store.keys.deleted(after.id)], 'below', after.version, new GatehouseError('conflict', { message })]];
}

function storedChange(services: Services, before: Account | null, after: Account | null): Required<Change> {
  const id = (after ?? before)?.id ?? '';
  const parts = [
    recordChange(services, id, before, after),
    indexChange(services, id, before, after),
    roleCountChange(services, before, after),
  ];
  return {
    conditions: parts.flatMap(({ conditions = [] }) => conditions),
    writes: parts.flatMap(({ writes }) => writes),
  };
}

/**
 * The change from an account as it was read to what it shall be; null stands for no account. Every write to an
 * account goes through here, so its indexes always follow it, names stay unique and the last administrator stays.
 * It fails with `conflict` if the account changed in between.
 */
export function transition(services: Services, before: Account | null, after: Account | null): Change {
  if (after) requireRoomForGroups(services, before, after);
  const { conditions, writes } = storedChange(services, before, after);
  return {
    conditions: [
      ...conditions,
      ...spellingConditions(services, before, after),
      ...successionConditions(services, before, after),
    ],
    writes,
  };
}

/** The same for an account from a backup, which may hold another account with the other spelling of its e-mail. */
export function reinstatement(services: Services, account: Account): Change {
  return storedChange(services, null, account);
}
