import type { GatehouseError } from '../../../core/errors.js';
import type { Source } from '../formats/format.js';
import { unreadable } from '../problems.js';
import { HEADER_WITHIN, likelyDelimiter } from './table.js';

const MAX_NAMED = 30;
/** Words, and at most a small number at the end. */
const NAME = /^(?=.{1,40}$)[\p{L}_][\p{L}\p{M} _.()[\]/-]*\d?$/u;
/** A run that no word has, as in a token or a key. */
const RANDOM = /\p{L}{25}|^[A-Z]{16}|(\p{Lu}\p{Ll}?){6}\p{Ll}/u;

const isName = (cell: string): boolean => NAME.test(cell) && !RANDOM.test(cell);

/** The first row, if it is all names and the rows below hold e-mails or hashes. Otherwise it may be a user and their password. */
function likelyHeader(text: string): string[] {
  const [first = '', ...below] = text.trimStart().split('\n', HEADER_WITHIN);
  const cells = first.split(likelyDelimiter(text)).map((cell) => cell.replaceAll('"', '').trim());
  const isData = (line: string): boolean => /\w@[\w-]+\.\w|\$\w+\$/.test(line);
  const rows = below.filter((line) => line.trim() !== '');
  return cells.filter(Boolean).every(isName) && rows.filter(isData).length > rows.length / 2 ? cells : [];
}

/** The error for a file that no format knows. It names the columns, and nothing that could be a secret. */
export function unknownFile({ kind, text, columns }: Source): GatehouseError {
  const names = (kind === 'text' ? likelyHeader(text) : columns).filter(isName).slice(0, MAX_NAMED);
  const found =
    names.length > 0
      ? `Its columns are ${names.join(', ')}. Map one to username or email, and any hashes to password_hash.`
      : `Give it a header, within its first ${HEADER_WITHIN} rows, with username or email, and password_hash for any hashes.`;
  return unreadable(`This is no export that Gatehouse knows, and no column names the users. ${found}`);
}
