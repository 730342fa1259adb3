import type { StoredKey } from '../../core/api-keys.js';
import { fieldError, GatehouseError } from '../../core/errors.js';
import { adminRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import type { Change, Command, Condition } from '../../services/store/batch.js';
import type { Stored } from './account.js';
import { foldName, recordsOf } from './account.js';
import { loginKey } from './lookup.js';

/** The keys that lead to an account, each with the error for when another account has it. */
function pointersOf(services: Services, stored: Stored): Map<string, Condition[3]> {
  const { keys } = services.store;
  const pointers = new Map<string, Condition[3]>();
  const { username, email } = stored;
  if (username)
    pointers.set(loginKey(services, username), fieldError('username', 'That user name is in use.', 'username_taken'));
  if (email && !pointers.has(loginKey(services, email))) {
    pointers.set(loginKey(services, email), fieldError('email', 'That e-mail address is in use.', 'email_taken'));
  }
  for (const field of Object.keys(stored)) {
    const [family, id = ''] = field.split(':');
    if (family === 'key') pointers.set(keys.apiKey(id), 'conflict');
    if (family === 'identity') pointers.set(keys.identity(id), new GatehouseError('identity_taken'));
  }
  return pointers;
}

/** An account's entries in the sorted lists, each with its list. */
function entriesOf({ store: { keys } }: Services, stored: Stored): [list: string, entry: string][] {
  const { id, username, email } = stored;
  const entries = recordsOf<StoredKey>({ stored }, 'key').map((key): [string, string] => [
    keys.apiKeys,
    `${key.createdAt} ${key.id} ${id}`,
  ]);
  if (username) entries.push([keys.users, `${foldName(username)} ${id}`]);
  if (email) entries.push([keys.emails, `${foldName(email)} ${id}`]);
  return entries;
}

/** The role under which an account is counted. A disabled one is not counted. */
function countedRole({ role, disabled }: Stored): string | undefined {
  return disabled === '1' ? undefined : role;
}

/**
 * The change from an account as it was read to what it shall be; `{}` stands for no account. Every write to an
 * account goes through here, so its indexes always follow it, names stay unique and the last administrator stays.
 * It fails with `conflict` if the account changed in between.
 */
export function transition(services: Services, before: Stored, after: Stored): Change {
  const { keys } = services.store;
  const id = after.id ?? before.id ?? '';
  const key = keys.user(id);
  const conditions: Condition[] = [[['HGET', key, 'revision'], 'is', before.revision ?? '', 'conflict']];
  const writes: Command[] = [];

  const [oldPointers, newPointers] = [pointersOf(services, before), pointersOf(services, after)];
  for (const pointer of oldPointers.keys()) if (!newPointers.has(pointer)) writes.push(['DEL', pointer]);
  for (const [pointer, taken] of newPointers) {
    if (oldPointers.has(pointer)) continue;
    conditions.push([['EXISTS', pointer], 'is', 0, taken]);
    writes.push(['SET', pointer, id]);
  }

  const [oldEntries, newEntries] = [entriesOf(services, before), entriesOf(services, after)];
  const lacks = (entries: string[][], [list, entry]: string[]): boolean =>
    !entries.some((kept) => kept[0] === list && kept[1] === entry);
  for (const entry of oldEntries) if (lacks(newEntries, entry)) writes.push(['ZREM', ...entry]);
  for (const entry of newEntries) if (lacks(oldEntries, entry)) writes.push(['ZADD', entry[0], 0, entry[1]]);

  const [oldRole, newRole] = [countedRole(before), countedRole(after)];
  if (oldRole !== newRole) {
    if (oldRole === adminRole(services.config))
      conditions.push([['HGET', keys.roleCounts, oldRole], 'above', 1, 'last_admin']);
    if (oldRole) writes.push(['HINCRBY', keys.roleCounts, oldRole, -1]);
    if (newRole) writes.push(['HINCRBY', keys.roleCounts, newRole, 1]);
  }

  if (!after.id) return { conditions, writes: [...writes, ['DEL', key], ['DEL', keys.sessions(id)]] };
  const removed = Object.keys(before).filter((field) => !(field in after));
  const changed = Object.entries(after).filter(([field, value]) => before[field] !== value);
  if (removed.length > 0) writes.push(['HDEL', key, ...removed]);
  writes.push(['HSET', key, ...changed.flat(), 'revision', Number(before.revision ?? 0) + 1]);
  return { conditions, writes };
}
