import { setTimeout as pause } from 'node:timers/promises';
import type { Credentials } from '../../accounts/credentials/index.js';
import { readCredentials, unspentCredentials } from '../../accounts/credentials/index.js';
import { fieldsOfAccount } from '../../accounts/users/account.js';
import { indexesOf } from '../../accounts/users/transition.js';
import { FORMAT, FORMAT_CHECK_MS, RESTORING } from '../../core/store/format.js';
import { toFields } from '../../core/store/script.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import type { Command } from '../../services/store/batch.js';
import { commit, read, readList, readValue } from '../../services/store/batch.js';
import type { Line } from './backup.js';
import { batchesOf } from './backup.js';
import type { Progress, Restored, SavedUser } from './contents.js';
import {
  addLogAndDataKeys,
  fitIn,
  nothingRestored,
  savedRecords,
  savedUsers,
  startsAfresh,
  unknownWrites,
  withProblems,
} from './contents.js';
import { endSessionsOf, sweep } from './keys.js';

/** Until every instance has seen that the store is closed, and the writes that it had begun have landed. */
const CLOSING_MS = FORMAT_CHECK_MS + 2000;

/** What the restored users own. Anything else of those families goes. */
interface Wanted {
  keys: Set<string>;
  /** Members, by the name of their sorted set. */
  entries: Map<string, Set<string>>;
  roleCounts: Map<string, number>;
}

/** Writes a batch of users over whatever is there. It trusts no index, since an intruder may have written any of them. */
async function putUsers(
  services: Services,
  batch: SavedUser[],
  isAfresh: boolean,
  wanted: Wanted,
  result: Restored,
): Promise<void> {
  const { store } = services;
  const present = await read(store, ...batch.map(({ account }): Command => ['HGETALL', store.keys.user(account.id)]));
  const writes = batch.flatMap((saved, at): Command[] => {
    const fitted = fitIn(services, saved.account, wanted.keys, result);
    if (!fitted) return [];
    const credentials = isAfresh
      ? fitted.credentials
      : unspentCredentials(fitted.credentials, credentialsIn(present[at] ?? []));
    const account = { ...fitted, credentials };
    const key = store.keys.user(account.id);
    const { pointers, entries } = indexesOf(services, account);
    wanted.keys.add(key);
    for (const [set, member] of entries) wanted.entries.get(set)?.add(member);
    if (!account.disabled) wanted.roleCounts.set(account.role, (wanted.roleCounts.get(account.role) ?? 0) + 1);
    return [
      ['DEL', key],
      // The version as the revision too, which no edit that was decided before the restore can be expecting.
      ['HSET', key, ...Object.entries(fieldsOfAccount(account)).flat(), 'revision', account.version],
      ...unknownWrites(services, saved),
      ...pointers.map(([pointer]): Command => ['SET', pointer, account.id]),
      ...entries.map(([set, member]): Command => ['ZADD', set, 0, member]),
    ];
  });
  await commit(store, { writes });
}

/** An account that an intruder has garbled counts as holding nothing. */
function credentialsIn(reply: string[]): Credentials {
  try {
    return readCredentials(toFields(reply));
  } catch {
    return readCredentials({});
  }
}

async function removeOthers(services: Services, { keys: kept, entries, roleCounts }: Wanted): Promise<void> {
  const { store } = services;
  const { keys } = store;
  for (const family of [keys.login, keys.apiKey, keys.identity, keys.user]) await sweep(services, family, kept);
  for (const [set, members] of entries) {
    for await (const found of batchesOf(services, set)) {
      await commit(store, {
        writes: found.filter((member) => !members.has(member)).map((member) => ['ZREM', set, member]),
      });
    }
  }
  await commit(store, { writes: rewrite(keys.roleCounts, roleCounts) });
}

/** The writes that make a hash hold just these fields. */
function rewrite(key: string, fields: Map<string, string | number>): Command[] {
  return [['DEL', key], ...[...fields].map((field): Command => ['HSET', key, ...field])];
}

const usesOf = (record: string): number => Number(/"uses":(\d+)/.exec(record)?.[1] ?? 0);

/** The backup's invitations and share links, without those that were used up or revoked since, and with later uses counted. */
async function linkWrites({ store }: Services, lines: Line[], isAfresh: boolean, result: Restored): Promise<Command[]> {
  const writes: Command[] = [];
  for (const type of ['invitations', 'shares'] as const) {
    const present = toFields(await readList(store, ['HGETALL', store.keys[type]]));
    const saved = savedRecords(lines, type);
    for (const [id, record] of saved) {
      const now = present[id];
      if (now && usesOf(now) > usesOf(record))
        saved.set(id, JSON.stringify({ ...JSON.parse(record), uses: usesOf(now) }));
      if (now || isAfresh) continue;
      saved.delete(id);
      result.spentLinks = (result.spentLinks ?? 0) + 1;
    }
    writes.push(...rewrite(store.keys[type], saved));
  }
  return writes;
}

/**
 * Makes the store what the backup has, and ends every session. The site is closed meanwhile, and stays closed if this is
 * cut short, until it is run again. Before anything changes, `keepCopy` saves what the store had.
 */
export async function replace(
  open: Services,
  lines: Line[],
  { keepCopy, onProgress }: { keepCopy(): Promise<unknown>; onProgress: Progress },
): Promise<Restored> {
  const store = { ...open.store, run: open.store.runOnAnyFormat };
  const services = { ...open, store };
  const { keys } = store;
  // A store that is half replaced is not worth a copy, and the first try has made one. This also refuses a later format.
  if ((await readValue(store, ['GET', keys.format])) !== RESTORING) await keepCopy();
  const isAfresh = await startsAfresh(services, lines, 'no history');
  await commit(store, { writes: [['SET', keys.format, RESTORING]] });
  await pause(CLOSING_MS);

  await endSessionsOf(services);
  for (const family of [keys.sessions, keys.refresh, keys.rotation, keys.userCode]) await sweep(services, family);
  await addLogAndDataKeys(services, lines);
  const clients = savedRecords(lines, 'clients');
  const wanted: Wanted = {
    // These have versions but no account. Starting again from 0 would make the gate refuse their new tokens.
    keys: new Set([ADMIN_TOKEN_USER, ...clients.keys()].map(keys.user)),
    entries: new Map([keys.users, keys.emails, keys.apiKeys].map((set) => [set, new Set()])),
    roleCounts: new Map(),
  };
  const result = nothingRestored();
  for (const batch of savedUsers(lines, onProgress)) await putUsers(services, batch, isAfresh, wanted, result);
  await removeOthers(services, wanted);
  await commit(store, {
    writes: [
      ...rewrite(keys.clients, clients),
      ...[...clients.keys()].map((id): Command => ['ZREM', keys.revocations, `app:${id}`]),
      ...(await linkWrites(services, lines, isAfresh, result)),
      ['DEL', keys.restoring],
      ['SET', keys.format, FORMAT],
    ],
  });
  return withProblems(open, lines, result);
}
