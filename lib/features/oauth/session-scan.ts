import type { Services } from '../../services/index.js';
import { type Command, read } from '../../services/store/batch.js';
import { sendRepeatedly } from '../../services/store/retry-budget.js';

/** A request waits for this, so it looks at about 50,000 keys at most. */
const MAX_PAGES = 50;
const PAGE_SIZE = 1000;

/** The ids of the clients that may have a live session, by a search of the store. Null if it is too large to search. */
export async function clientsWithSessions({ store, now }: Services): Promise<Set<string> | null> {
  const start = store.keys.session('');
  const match = `${start.replace(/[*?[\]\\]/g, '\\$&')}*`;
  const found = new Set<string>();
  let cursor = '0';
  for (let page = 0; page < MAX_PAGES; page++) {
    const [next, names] = await sendRepeatedly(() => store.redis.scan(cursor, { match, count: PAGE_SIZE }));
    // The others belong to a site with a longer `AUTH_PREFIX`.
    const own = names.filter((name) => !name.includes(':', start.length));
    const rows = await read(store, ...own.map((name): Command => ['HMGET', name, 'clientId', 'endsAt']));
    for (const [clientId, endsAt] of rows) if (clientId && Number(endsAt) > now()) found.add(clientId);
    cursor = String(next);
    if (cursor === '0') return found;
  }
  return null;
}
