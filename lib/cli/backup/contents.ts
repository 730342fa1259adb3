import type { StoredFields } from '../../accounts/credentials/kind.js';
import type { Account } from '../../accounts/users/account.js';
import { accountOf, fieldsOfAccount } from '../../accounts/users/account.js';
import { afterUnlinking } from '../../accounts/users/mapped-rights.js';
import { indexesOf } from '../../accounts/users/transition.js';
import { DAY_COUNTS_KEPT_MS } from '../../core/audit.js';
import type { Keys } from '../../core/store/keys.js';
import type { ScriptRunner } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import type { Command } from '../../services/store/batch.js';
import { commit, read } from '../../services/store/batch.js';
import type { Line } from './backup.js';
import { BATCH } from './backup.js';
import { checksumOf } from './read.js';
/** What a restore did, and what it could not. The optional ones are left out when there are none. */
export interface Restored {
  users: number;
  /** Users who were left out, because another has their name or e-mail, or a client has their id. */
  clashes: string[];
  lostAuthenticators: number;
  unknownRoles: string[];
  /** Users who came back without an external identity, because it is another user's now. */
  movedIdentities?: string[];
  /** Invitations and share links that were left out, because they were used or revoked since. */
  spentLinks?: number;
  /** Paths whose site password came back from the backup, and may have been changed or revoked since. */
  sitePasswords?: string[];
  /** Users who came back without some or all of their recovery codes, because the store no longer had those. */
  lostRecoveryCodes?: string[];
}

/** Tells how many of the users are done. */
export type Progress = (done: number, all: number) => void;

/** A user of a backup. */
export interface SavedUser {
  account: Account;
  /** Fields that a later version added to this format. They are restored as they are. */
  unknown: StoredFields;
}

/** The users in a backup, a batch at a time. */
export function* savedUsers(lines: Line[], onProgress: Progress): Generator<SavedUser[]> {
  const all = lines.flatMap((line) => (line.type === 'user' ? [line.fields] : []));
  for (let done = 0; done < all.length; done += BATCH) {
    yield all.slice(done, done + BATCH).map((fields) => {
      const account = accountOf(fields);
      const known = { ...fieldsOfAccount(account), revision: '' };
      return { account, unknown: Object.fromEntries(Object.entries(fields).filter(([name]) => !(name in known))) };
    });
    onProgress(Math.min(done + BATCH, all.length), all.length);
  }
}

/** The records of one collection in a backup, as JSON by id. */
export function savedRecords(
  lines: Line[],
  type: 'invitations' | 'shares' | 'sitePasswords' | 'clients',
): Map<string, string> {
  return new Map(lines.flatMap((line) => (line.type === type ? [[line.id, line.value]] : [])));
}

/**
 * The account as it can be restored, or null if its name or e-mail is taken. An identity that is taken is left off.
 * `taken` holds the keys that lead to other accounts, and gets this one's added.
 */
export function fitIn(services: Services, saved: Account, taken: Set<string>, result: Restored): Account | null {
  const identities = saved.credentials.identities.filter(({ id }) => !taken.has(services.store.keys.identity(id)));
  // Deleting the user told the gate to refuse versions below some number, and their sessions may still be in the store.
  // The clock gives a version above both, so new tokens pass and old sessions stay ended.
  const version = Math.max(saved.version, services.now());
  const account = { ...saved, version, endedBelow: version, credentials: { ...saved.credentials, identities } };
  const pointers = indexesOf(services, account).pointers.map(([key]) => key);
  if (pointers.some((key) => taken.has(key))) {
    result.clashes.push(saved.username);
    return null;
  }
  for (const key of pointers) taken.add(key);
  if (identities.length < saved.credentials.identities.length) {
    result.movedIdentities ??= [];
    result.movedIdentities.push(saved.username);
  }
  result.users += 1;
  return afterUnlinking(services.config, saved, account);
}

/** The writes for a user's unknown fields. */
export function unknownWrites({ store }: Services, { account, unknown }: SavedUser): Command[] {
  return Object.entries(unknown).map(([name, value]) => ['HSETNX', store.keys.user(account.id), name, value]);
}

/**
 * Adds the audit log and the data keys, and replaces none of the store's. Its later events are the record of a leak,
 * and its wraps of a data key may be the only ones that today's secrets open.
 */
export async function addLogAndDataKeys({ store }: Services, lines: Line[]): Promise<void> {
  const { keys } = store;
  const writes = lines.flatMap((line): Command[] => {
    if (line.type === 'dataKeys') return [['HSETNX', keys.dataKeys, line.id, line.value]];
    if (line.type === 'event') return [['ZADD', keys.audit(line.kind), 0, line.event]];
    if (line.type !== 'day') return [];
    return [
      ['HSETNX', keys.day(line.date), 'login', line.signIns],
      ['HSETNX', keys.day(line.date), 'login_failed', line.failures],
      ['PEXPIRE', keys.day(line.date), DAY_COUNTS_KEPT_MS],
    ];
  });
  await commitInBatches(store, writes);
}

/** For writes that need not happen together, and may be too many for one request. */
export async function commitInBatches(store: ScriptRunner<Keys>, writes: Command[]): Promise<void> {
  for (let at = 0; at < writes.length; at += BATCH) await commit(store, { writes: writes.slice(at, at + BATCH) });
}

/**
 * Whether what the store lacks was lost, and not used up or removed. That holds for a store that has never been used
 * (with `no users`, one that has none), and for such a restore that was cut short.
 */
export async function startsAfresh(
  { store }: Services,
  lines: Line[],
  unusedIf: 'no users' | 'no history',
): Promise<boolean> {
  const { keys } = store;
  const checksum = checksumOf(lines);
  const asked: Command[] = [
    ['ZCARD', keys.users],
    ['ZCARD', keys.audit('admin')],
    ['GET', keys.restoring],
  ];
  const [users, events, resumed] = (await read(store, ...asked)).flat();
  const isAfresh = resumed === checksum || (users === '0' && (unusedIf === 'no users' || events === '0'));
  if (isAfresh) await commit(store, { writes: [['SET', keys.restoring, checksum]] });
  return isAfresh;
}

/** How many authenticators the deployed secrets cannot open. Those with the same header share a key, so one is tried. */
async function countUnreadable({ keyring }: Services, lines: Line[]): Promise<number> {
  const opens = new Map<string, boolean>();
  let count = 0;
  for (const line of lines) {
    const totp = line.type === 'user' && accountOf(line.fields).credentials.totp;
    if (!totp) continue;
    const [header = ''] = totp.secret.split('.');
    if (!opens.has(header)) opens.set(header, await keyring.open(totp.secret).then(Boolean, () => false));
    if (!opens.get(header)) count += 1;
  }
  return count;
}

/** A result with nothing done yet. */
export function nothingRestored(): Restored {
  return { users: 0, clashes: [], lostAuthenticators: 0, unknownRoles: [] };
}

/** Adds what the deployed secrets and config make of the backup's users. */
export async function withProblems(services: Services, lines: Line[], result: Restored): Promise<Restored> {
  const roles = new Set(lines.flatMap((line) => (line.type === 'user' ? [line.fields.role ?? ''] : [])));
  const unknownRoles = [...roles].filter((role) => !services.config.roles.includes(role));
  return { ...result, lostAuthenticators: await countUnreadable(services, lines), unknownRoles };
}
