import { allTokensExpireAt } from '../../accounts/revocations.js';
import { versionsOf } from '../../accounts/sessions/ending.js';
import type { Account } from '../../accounts/users/account.js';
import { accountOf, fieldsOfAccount } from '../../accounts/users/account.js';
import { indexesOf } from '../../accounts/users/transition.js';
import { DAY_MS } from '../../core/audit.js';
import { toFields } from '../../core/store/script.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import type { Command } from '../../services/store/batch.js';
import { commit, read, readList } from '../../services/store/batch.js';
import { gatherAdditions } from '../../services/store/gather.js';
import type { Line } from './backup.js';
import { batchesOf } from './backup.js';
import { closeAndCopy, type KeepCopy } from './closing.js';
import type { Progress, Restored, SavedUser } from './contents.js';
import {
  addLogAndDataKeys,
  fitIn,
  nothingRestored,
  savedRecords,
  savedUsers,
  unknownWrites,
  withProblems,
} from './contents.js';
import { aboveDeleted, endEarlierTokens, keepSecured, keepSpent } from './ended.js';
import { endSessionsOf, sweep } from './keys.js';
import { savedPasswords } from './site-passwords.js';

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
  const until = await allTokensExpireAt(services, 'apps-too');
  const writes = batch.flatMap((saved, at): Command[] => {
    const now = presentAccount(present[at] ?? []);
    // The gate may be refusing tokens below the present version.
    const version = Math.max(saved.account.version, Number.isSafeInteger(now?.version) ? Number(now?.version) + 1 : 0);
    const fitted = fitIn(services, { ...saved.account, version }, wanted.keys, result);
    if (!fitted) return [];
    const secured = isAfresh && !now ? fitted : keepSecured(fitted, now);
    const account = isAfresh ? secured : keepSpent(secured, now, result);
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
      ...(now ? [] : [endEarlierTokens(services, account, until)]),
      // A consent that was withdrawn since is back, and its entry would refuse the app's new tokens.
      ...account.credentials.consents.map(({ id }): Command => ['ZREM', store.keys.revocations, `app:${id}`]),
      ...pointers.map(([pointer]): Command => ['SET', pointer, account.id]),
      ...entries.map(([set, member]): Command => ['ZADD', set, 0, member]),
    ];
  });
  await commit(store, gatherAdditions([{ writes }]));
}

/** The account that the store has now. One that an intruder has garbled counts as missing. */
function presentAccount(reply: string[]): Account | undefined {
  try {
    return reply.length > 0 ? accountOf(toFields(reply)) : undefined;
  } catch {
    return undefined;
  }
}

/** The admin token and clients have versions but no account. Starting again from 0 would have the gate refuse their new tokens. */
async function keepVersions(services: Services, ownerId: string, wanted: Wanted): Promise<void> {
  const key = services.store.keys.user(ownerId);
  const version = (await versionsOf(services, ownerId)).version;
  if (!Number.isSafeInteger(version) || version <= 0) return;
  await commit(services.store, { writes: rewrite(key, new Map([['version', version]])) });
  wanted.keys.add(key);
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
    if (type === 'shares')
      writes.push(
        ...rewrite(store.keys.sitePasswords, savedPasswords(lines, saved.keys(), Object.keys(present), result)),
      );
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
  { keepCopy, onProgress }: { keepCopy: KeepCopy; onProgress: Progress },
): Promise<Restored> {
  const store = { ...open.store, run: open.store.runOnAnyFormat };
  const services = { ...open, store };
  const { keys } = store;
  const { isAfresh, reopening } = await closeAndCopy(open, services, lines, keepCopy);

  await addLogAndDataKeys(services, lines);
  const clients = savedRecords(lines, 'clients');
  const entries = new Map([keys.users, keys.emails, keys.apiKeys].map((set) => [set, new Set<string>()]));
  const wanted: Wanted = { keys: new Set(), entries, roleCounts: new Map() };
  const result = nothingRestored();
  for (const ownerId of [ADMIN_TOKEN_USER, ...clients.keys()]) await keepVersions(services, ownerId, wanted);
  for (const batch of savedUsers(lines, onProgress))
    await putUsers(services, await aboveDeleted(services, batch), isAfresh, wanted, result);
  await removeOthers(services, wanted);
  // After the users: a running instance of the first release never looks at the format again, and may have signed one in.
  await endSessionsOf(services);
  for (const family of [keys.sessions, keys.refresh, keys.rotation, keys.userCode, keys.emailCode])
    await sweep(services, family);
  await commit(store, {
    writes: [
      ...rewrite(keys.clients, clients),
      ...[...clients.keys()].map((id): Command => ['ZREM', keys.revocations, `app:${id}`]),
      // No real entry lasts a day longer than any token, so these were planted to lock people out.
      ['ZREMRANGEBYSCORE', keys.revocations, (await allTokensExpireAt(services, 'apps-too')) + DAY_MS, '+inf'],
      ['DEL', keys.journal],
      ...(await linkWrites(services, lines, isAfresh, result)),
      ...reopening,
    ],
  });
  return withProblems(open, lines, result);
}
