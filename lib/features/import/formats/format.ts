import { hasCode } from '../../../core/errors.js';
import type { Field, Row } from '../row.js';

/** One file of an import, as it was read. */
export interface Source {
  /** The file's name, or the empty string for the body of a request. */
  name: string;
  /** `table` has a header. A table without one, and YAML, are `text`. */
  kind: 'json' | 'json-lines' | 'table' | 'text';
  /** Decoded, without a byte-order mark. */
  text: string;
  /** The whole document, where the kind is `json`. */
  json?: unknown;
  /** A table's records, the lines of JSON Lines, or a JSON array's items (also under `users` or `items`). None for `text`. */
  rows: Row[];
  /** The header, or the keys of the JSON objects, as they are written. */
  columns: string[];
  /** Whether all of these are among the columns, whatever their case, spaces and punctuation. */
  has(...columns: string[]): boolean;
  /** The text as a table with no header. Cells are trimmed, and `NULL` and `\N` are the empty string. */
  cells(): { row: number; cells: string[] }[];
}

/** A user of any product. What the file does not say is left out. The values are checked later, so a format need not. */
export interface ImportedUser {
  /** The line, or the position in a JSON array. */
  row: number;
  /** The name of the file that `row` counts in. */
  file?: string;
  /** Why this row imports nobody. It never quotes a hash or a secret. */
  problem?: string;
  id?: string;
  /** The e-mail, if left out. */
  username?: string;
  email?: string;
  emailVerified?: boolean;
  name?: string;
  /** As the file names them. The highest that the site has, or that is mapped, is given; the others count as lost. */
  roles?: string[];
  /** As the file names them. */
  groups?: string[];
  metadata?: Record<string, unknown>;
  /** In a form that `readHash` reads. */
  passwordHash?: string;
  disabled?: boolean;
  /** The end of a ban, in milliseconds. While it lies ahead the user is imported as disabled. */
  bannedUntil?: number;
  /** Such a user is counted and not imported, and needs no other field. */
  deleted?: boolean;
  /** Base32, for six digits, SHA-1 and 30 seconds. */
  totpSecret?: string;
  /** Without `totpSecret`, the user must enrol a second factor before anything else. */
  hadFactor?: boolean;
  /** `provider` is a name such as `google` or `github`, and `subject` the user's id there. */
  identities?: { provider: string; subject: string }[];
  /** In milliseconds. */
  createdAt?: number;
  /** What the user had and Gatehouse cannot keep, such as `phone number`. The report counts users by these words. */
  lost?: string[];
  /** Columns that the site added to the product's own. They are read as in a hand-made file, so that no ban is dropped. */
  rest?: Field[];
}

/** One product's export. */
export interface Format {
  /** As the report names it, such as `Auth0`. */
  name: string;
  /** Whether this is the product's file of users. The first format in the list to recognise any of the files reads them all. */
  recognises(source: Source): boolean;
  /** Whether this is a file that only adds to the file of users, such as hashes. Without that file it is refused. */
  accompanies?(source: Source): boolean;
  /** Gets every file, in any order; each passed one of the two checks. Throws `unreadable` if they cannot be read as a whole. */
  read(sources: Source[]): ImportedUser[] | Promise<ImportedUser[]>;
}

/** Reads each row of a file. A row with a problem, or for which `read` throws `invalid_request`, is stopped. */
export function usersOf(source: Source, read: (row: Row) => Omit<ImportedUser, 'row'>): ImportedUser[] {
  return source.rows.map((row) => {
    const place = { row: row.row, file: source.name };
    try {
      return row.problem ? { ...place, problem: row.problem } : { ...place, ...read(row) };
    } catch (thrown) {
      if (!hasCode(thrown, 'invalid_request')) throw thrown;
      return { ...place, problem: thrown.message };
    }
  });
}
