import { allTokensExpireAt } from '../../accounts/revocations.js';
import type { Services } from '../../services/index.js';
import type { Command } from '../../services/store/batch.js';
import { commit, read } from '../../services/store/batch.js';
import { sendRepeatedly } from '../../services/store/retry-budget.js';
import { BATCH } from './backup.js';

/**
 * The names of all keys of one family, a batch at a time. A key of a longer `AUTH_PREFIX` is not of the family.
 * All are found before any is given, so that the caller's writes cannot change what the scan meets.
 */
async function* scanKeys({ store }: Services, family: (id: string) => string): AsyncGenerator<string[]> {
  const start = family('');
  const match = `${start.replace(/[*?[\]\\]/g, '\\$&')}*`;
  const names: string[] = [];
  let cursor = '0';
  do {
    const [next, found] = await sendRepeatedly(() => store.redis.scan(cursor, { match, count: 1000 }));
    for (const name of found) if (!name.includes(':', start.length)) names.push(name);
    cursor = String(next);
  } while (cursor !== '0');
  for (let at = 0; at < names.length; at += BATCH) yield names.slice(at, at + BATCH);
}

/** Deletes the keys of a family, but for those that are wanted. */
export async function sweep(
  services: Services,
  family: (id: string) => string,
  wanted: Set<string> = new Set(),
): Promise<void> {
  for await (const names of scanKeys(services, family)) {
    await commit(services.store, { writes: names.filter((name) => !wanted.has(name)).map((name) => ['DEL', name]) });
  }
}

/** Ends the sessions and OAuth codes of these clients, or else of everyone. It tells the gate of each. */
export async function endSessionsOf(services: Services, clientIds?: string[]): Promise<void> {
  const { store } = services;
  const { keys } = store;
  const isMeant = (clientId = ''): boolean => clientIds?.includes(clientId) ?? true;
  const until = await allTokensExpireAt(services, 'apps-too');
  for await (const names of scanKeys(services, keys.session)) {
    const rows = await read(store, ...names.map((name): Command => ['HMGET', name, 'clientId']));
    const writes = names.flatMap((name, at): Command[] => {
      const [clientId] = rows[at] ?? [];
      if (!isMeant(clientId)) return [];
      const told: Command = ['ZADD', keys.revocations, 'GT', until, `session:${name.slice(keys.session('').length)}`];
      return [told, ['DEL', name]];
    });
    await commit(store, { writes });
  }
  for await (const names of scanKeys(services, keys.grant)) {
    const requests = await read(store, ...names.map((name): Command => ['HGET', name, 'request']));
    const meant = names.filter((_, at) => !clientIds || isMeant(JSON.parse(requests[at]?.[0] || '{}').clientId));
    await commit(store, { writes: meant.map((name) => ['DEL', name]) });
  }
}
