import type { Services } from '../../services/index.js';
import { type Command, read } from '../../services/store/batch.js';
import { afterCursor, type ListPage, toCursor } from '../../web/lists.js';
import { accountOf, foldName, type User, userOf, userView } from './account.js';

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
