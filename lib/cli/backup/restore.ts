import type { StoredFields } from '../../accounts/credentials/kind.js';
import { allTokensExpireAt } from '../../accounts/revocations.js';
import { indexesOf, reinstatement } from '../../accounts/users/transition.js';
import type { Services } from '../../services/index.js';
import type { Change, Command } from '../../services/store/batch.js';
import { commit, read, readList } from '../../services/store/batch.js';
import { gatherAdditions } from '../../services/store/gather.js';
import type { Line } from './backup.js';
import type { Progress, Restored, SavedUser } from './contents.js';
import {
  addLogAndDataKeys,
  commitInBatches,
  fitIn,
  nothingRestored,
  savedRecords,
  savedUsers,
  startsAfresh,
  unknownWrites,
  withProblems,
} from './contents.js';
import { aboveDeleted, endEarlierTokens, keepSecured, keepSpent } from './ended.js';
import { endSessionsOf } from './keys.js';
import { refusal } from './read.js';
import { savedPasswords } from './site-passwords.js';
import { takenSinceBackup } from './spellings.js';

/** Adds the clients that the store lacks. The sessions of a deleted one would come back with it, so they end first. */
async function addClients(services: Services, lines: Line[]): Promise<void> {
  const { store } = services;
  const present = await readList(store, ['HKEYS', store.keys.clients]);
  const absent = [...savedRecords(lines, 'clients')].filter(([id]) => !present.includes(id));
  // A user may have been imported under a deleted client's id.
  const users = await read(store, ...absent.map(([id]): Command => ['HGET', store.keys.user(id), 'id']));
  const missing = absent.filter((_, at) => !users[at]?.[0]);
  if (missing.length === 0) return;
  await endSessionsOf(
    services,
    missing.map(([id]) => id),
  );
  // Each old session now has an entry of its own. The client's entry would refuse its new tokens too.
  const writes = missing.flatMap(([id, value]): Command[] => [
    ['ZREM', store.keys.revocations, `app:${id}`],
    ['HSETNX', store.keys.clients, id, value],
  ]);
  await commitInBatches(store, writes);
}

/** Adds those of a batch of users who are missing. Unless the store was lost, their links may have been used since. */
async function addUsers(
  services: Services,
  savedById: Map<string | undefined, StoredFields>,
  batch: SavedUser[],
  isAfresh: boolean,
  result: Restored,
): Promise<void> {
  const { store } = services;
  const names = batch.flatMap(({ account }) => [
    store.keys.user(account.id),
    ...indexesOf(services, account).pointers.map(([key]) => key),
  ]);
  const exists = (await read(store, ...names.map((name): Command => ['EXISTS', name]))).flat();
  const taken = new Set(names.filter((_, at) => exists[at] === '1'));
  for (const key of await takenSinceBackup(services, savedById, batch)) taken.add(key);
  const until = await allTokensExpireAt(services, 'apps-too');
  const clients = await read(
    store,
    ...batch.map(({ account }): Command => ['HEXISTS', store.keys.clients, account.id]),
  );
  const changes = batch.flatMap((saved, at): Change[] => {
    if (clients[at]?.[0] === '1') {
      result.clashes.push(saved.account.username);
      return [];
    }
    const account = taken.has(store.keys.user(saved.account.id)) ? null : fitIn(services, saved.account, taken, result);
    if (!account) return [];
    const restored = isAfresh ? account : keepSpent(keepSecured(account, undefined), undefined, result);
    return [
      reinstatement(services, restored),
      { writes: [...unknownWrites(services, saved), endEarlierTokens(services, restored, until)] },
    ];
  });
  await commit(store, gatherAdditions(changes));
}

/** A store without users may have site passwords. A path keeps its own, and the backup's share for it is taken out of `shares`. */
async function passwordWrites(
  store: Services['store'],
  lines: Line[],
  shares: Map<string, string>,
  present: string[],
  result: Restored,
): Promise<Command[]> {
  const { sitePasswords } = store.keys;
  const taken = await readList(store, ['HKEYS', sitePasswords]);
  for (const [field, record] of savedRecords(lines, 'sitePasswords'))
    if (taken.includes(field)) shares.delete(JSON.parse(record).shareId);
  return [...savedPasswords(lines, shares.keys(), present, result)].map((field) => ['HSETNX', sitePasswords, ...field]);
}

/** The last step, in one commit: a link that was restored and then used must not come back when the restore is run again. */
async function addLinks({ store }: Services, lines: Line[], isAfresh: boolean, result: Restored): Promise<void> {
  const writes: Command[] = [];
  for (const type of ['invitations', 'shares'] as const) {
    const present = await readList(store, ['HKEYS', store.keys[type]]);
    const saved = savedRecords(lines, type);
    if (type === 'shares' && isAfresh) writes.push(...(await passwordWrites(store, lines, saved, present, result)));
    for (const [id, value] of saved) if (!present.includes(id)) writes.push(['HSETNX', store.keys[type], id, value]);
  }
  if (isAfresh) await commit(store, { writes: [...writes, ['DEL', store.keys.restoring]] });
  else if (writes.length > 0) result.spentLinks = writes.length;
}

/**
 * Restores into a store without users; with `merge`, adds the users and clients that a store lacks.
 * Nothing that the store has is replaced, so a restore that was cut short is finished by running it again.
 */
export async function restore(
  services: Services,
  lines: Line[],
  { merge, onProgress }: { merge: boolean; onProgress: Progress },
): Promise<Restored> {
  const isAfresh = await startsAfresh(services, lines, merge ? 'no history' : 'no users');
  if (!isAfresh && !merge) {
    throw refusal(
      'The store has users. Use --replace to go back to the backup, or --merge to add the users and clients that it lacks.',
    );
  }
  const result = nothingRestored();
  await addLogAndDataKeys(services, lines);
  await addClients(services, lines);
  const savedById = new Map(lines.flatMap((line) => (line.type === 'user' ? [[line.fields.id, line.fields]] : [])));
  for (const batch of savedUsers(lines, onProgress))
    await addUsers(services, savedById, await aboveDeleted(services, batch), isAfresh, result);
  await addLinks(services, lines, isAfresh, result);
  return withProblems(services, lines, result);
}
