import { toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { type Command, read, readList } from '../../services/store/batch.js';
import { afterCursor, type ListPage, toCursor } from '../../web/lists.js';
import type { Account } from './account.js';
import { accountOf, foldName, type User, userOf, userView } from './account.js';

const SCAN_BATCH = 100;
const FIELDS = Object.keys(userView.shape);
/** Sorts after any text that can follow a prefix. */
const LAST_CHARACTER = '\u{10ffff}';

/** The id at the end of an index entry. */
export function idInEntry(entry: string): string {
  return entry.slice(entry.lastIndexOf(' ') + 1);
}

/** One page of users by name; with a search, of those whose name or e-mail address starts with it. */
export async function listUsers(
  { store }: Services,
  { search, limit, cursor }: { search?: string | undefined; limit: number; cursor?: string | undefined },
): Promise<ListPage<User>> {
  const prefix = foldName(search ?? '');
  const range = [cursor ? afterCursor(cursor) : `[${prefix}`, `(${prefix}${LAST_CHARACTER}`, 'LIMIT', 0, limit + 1];
  const indexes = prefix ? [store.keys.users, store.keys.emails] : [store.keys.users];
  const found = await read(store, ...indexes.map((index): Command => ['ZRANGEBYLEX', index, ...range]));
  // By bytes, as the store sorts, so that one cursor serves both indexes.
  const entries = [...new Set(found.flat())].sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  const page = entries.slice(0, limit);
  const rows = await read(
    store,
    ...page.map((entry): Command => ['HMGET', store.keys.user(idInEntry(entry)), ...FIELDS]),
  );
  const items = rows
    .map((row) => userOf(accountOf(Object.fromEntries(FIELDS.map((field, at) => [field, row[at] ?? ''])))))
    .filter(({ id, username }, at) => {
      // A user whom both indexes hold is listed under their name alone.
      const name = foldName(username);
      return id !== '' && (page[at] === `${name} ${id}` || !name.startsWith(prefix));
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
