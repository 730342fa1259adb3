import type { Format, ImportedUser, Source } from './format.js';
import { linesOf } from './parts.js';

/** A comment sign, the name, the marks that lock a password, the hash, and a remark that Apache and nginx ignore. */
const ENTRY = /^(#[#\s]*)?([^:#\s][^:]*):\s*([!*]*)([^:]*)(?::.*)?$/;
/** How an entry is told from a comment or another file's line: a scheme's prefix, or DES crypt's 13 signs. */
const HASH = /^(\$\w+\$\S+|\{\w+\}\S+|(?=.*\d)[./\dA-Za-z]{13})$/;
const LINES_TRIED = 50;

function isEntry(line: string): boolean {
  const [, , name = '', , hash = ''] = ENTRY.exec(line) ?? [];
  return HASH.test(hash.trim()) && !/[,;\t]|^password$/.test(name);
}

function readFile(source: Source): ImportedUser[] {
  const entries = linesOf(source)
    .filter(({ line }) => !line.startsWith('#') || isEntry(line))
    .map(({ row, line }) => {
      const [, comment, name, lock, hash] = ENTRY.exec(line) ?? [];
      return { row, comment, name: name?.trim(), lock, hash: hash?.trim() };
    });
  const live = new Set(entries.filter(({ comment }) => !comment).map(({ name }) => name));
  // A commented line under a live name is that user's earlier password.
  return entries
    .filter(({ comment, name }) => !comment || !live.has(name))
    .map(({ row, comment, name, lock, hash }) => {
      const place = { row, file: source.name };
      if (!name || !(lock || hash)) return { ...place, problem: 'This line is not name:hash.' };
      const passwordHash = lock && !HASH.test(hash ?? '') ? undefined : hash;
      return { ...place, id: name, username: name, passwordHash, disabled: Boolean(comment || lock) };
    });
}

/** Apache's and nginx's file of `name:hash`. A line that is commented out or locked is a disabled user. */
export const htpasswd: Format = {
  name: '.htpasswd',
  recognises: (source) => source.kind === 'text' && linesOf(source, LINES_TRIED).some(({ line }) => isEntry(line)),
  read: (sources) => sources.flatMap(readFile),
};
