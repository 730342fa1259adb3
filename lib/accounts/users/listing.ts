import { toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { type Command, read, readList } from '../../services/store/batch.js';
import { afterCursor, type ListPage, toCursor } from '../../web/lists.js';
import type { Account } from './account.js';
import { accountOf, foldName, type User, userOf, userView } from './account.js';
import { spellingsOf } from './spellings.js';

const SCAN_BATCH = 100;
const FIELDS = [
  ...Object.keys(userView.shape).filter((name) => name !== 'providerGroups'),
  'mappedGroups',
  'enabledAt',
  'endedBelow',
];
/** Sorts after any text that can follow a prefix. */
const LAST_CHARACTER = '\u{10ffff}';

/** The id at the end of an index entry. */
export function idInEntry(entry: string): string {
  return entry.slice(entry.lastIndexOf(' ') + 1);
}

/** As the store sorts. */
const byBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** The bounds of the entries that start with a prefix and come after the cursor, which may be in an earlier prefix. */
function rangeOf(prefix: string, cursor: string | undefined): string[] {
  const after = cursor && afterCursor(cursor);
  return [after && byBytes(after.slice(1), prefix) >= 0 ? after : `[${prefix}`, `(${prefix}${LAST_CHARACTER}`];
}

/** One page of users by name; with a search, of those whose name or e-mail address starts with a spelling of it. */
export async function listUsers(
  { store, config }: Services,
  { search, limit, cursor }: { search?: string | undefined; limit: number; cursor?: string | undefined },
): Promise<ListPage<User>> {
  const prefixes = spellingsOf(search ?? '');
  const indexes = prefixes[0] ? [store.keys.users, store.keys.emails] : [store.keys.users];
  const ranges = indexes.flatMap((index) =>
    prefixes.map((prefix): Command => ['ZRANGEBYLEX', index, ...rangeOf(prefix, cursor), 'LIMIT', 0, limit + 1]),
  );
  // In one order, so that one cursor serves all the ranges.
  const entries = [...new Set((await read(store, ...ranges)).flat())].sort(byBytes);
  const page = entries.slice(0, limit);
  const rows = await read(
    store,
    ...page.map((entry): Command => ['HMGET', store.keys.user(idInEntry(entry)), ...FIELDS]),
  );
  const items = rows
    .map((row) => userOf(config, accountOf(Object.fromEntries(FIELDS.map((field, at) => [field, row[at] ?? ''])))))
    .filter(({ id, username }, at) => {
      // A user whom both indexes hold is listed under their name alone.
      const name = foldName(username);
      return id !== '' && (page[at] === `${name} ${id}` || !prefixes.some((prefix) => name.startsWith(prefix)));
    });
  return { items, nextCursor: entries.length > limit ? toCursor(page.at(-1)) : null };
}

/** Whole accounts in the order of their names, a batch at a time, each batch with the cursor that follows it. */
export async function* scanAccounts(
  { store }: Services,
  cursor?: string,
): AsyncGenerator<{ accounts: Account[]; cursor: string }> {
  for (let from = cursor ? afterCursor(cursor) : '-'; ; ) {
    const entries = await readList(store, ['ZRANGEBYLEX', store.keys.users, from, '+', 'LIMIT', 0, SCAN_BATCH]);
    if (entries.length === 0) return;
    const found = await read(store, ...entries.map((entry): Command => ['HGETALL', store.keys.user(idInEntry(entry))]));
    const accounts = found.filter((reply) => reply.length > 0).map((reply) => accountOf(toFields(reply)));
    yield { accounts, cursor: toCursor(entries.at(-1)) ?? '' };
    from = `(${entries.at(-1)}`;
  }
}
