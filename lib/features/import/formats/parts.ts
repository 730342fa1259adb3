// What several products' exports have in common.
import { isAboutUser, kindOf } from '../hand-made/restricting-columns.js';
import { badRow, unreadable } from '../problems.js';
import type { Field, Row } from '../row.js';
import { columnKey, rowOf } from '../row.js';
import { isObject, parseJson, textOf } from '../values.js';
import type { ImportedUser, Source } from './format.js';

/** Among a user's free-form data, where plugins keep a ban. Other suspect names, such as `order_status`, are too common there to stop a row. */
const BAN_LIKE =
  /(account|user)_?status$|_(banned|blocked|disabled|suspended|locked|deactivated|deleted)(_?(at|until))?$/i;
const MAX_BAN_DEPTH = 3;

/** The loss of every user in an export that is silent on second factors. */
export const FACTOR_UNSAID = 'second factor, if any (the export does not say who had one)';

/** A user as a format reads it from one row. */
export type Reading = Omit<ImportedUser, 'row'>;

/** Whether a file has the header of a hand-made one, which it then is whatever its other columns. */
export function isHandMade(source: Source): boolean {
  return source.has('password_hash') && ['username', 'email', 'email_address'].some((name) => source.has(name));
}

/** The words whose condition holds. */
export function lostOf(conditions: Record<string, unknown>): string[] {
  return Object.keys(conditions).filter((words) => conditions[words]);
}

/** The parts of a name, joined. */
export function fullName(...parts: (string | undefined)[]): string | undefined {
  return parts.filter(Boolean).join(' ') || undefined;
}

/** An id, which MongoDB writes as `{"$oid": ...}`. */
export function idIn(row: Row, column: string): string | undefined {
  const value = row.get(column);
  return textOf(isObject(value) ? value.$oid : value, column);
}

function jsonIn(row: Row, column: string): unknown {
  const value = row.get(column);
  return typeof value === 'string' ? (parseJson(value) ?? value) : value;
}

/** A JSON object, which a table holds as text. */
export function objectIn(row: Row, column: string): Record<string, unknown> {
  const value = jsonIn(row, column) ?? {};
  if (!isObject(value)) throw badRow(`${column}: must be a JSON object.`);
  return value;
}

/** A JSON array, which a table holds as text. */
export function listIn(row: Row, column: string): unknown[] {
  const value = jsonIn(row, column) ?? [];
  if (!Array.isArray(value)) throw badRow(`${column}: must be a list.`);
  return value;
}

/** A list of names. */
export function textsIn(row: Row, column: string): string[] {
  return listIn(row, column).flatMap((item) => textOf(item, column) ?? []);
}

/** A list of objects. */
export function rowsIn(row: Row, column: string): Row[] {
  return listIn(row, column).map((item) => {
    if (!isObject(item)) throw badRow(`${column}: must be a list of objects.`);
    return rowOf(row.row, item);
  });
}

/** A row with each text changed. */
export function withTexts(row: Row, change: (text: string) => string | undefined): Row {
  const fields = row.all().map(([name, value]) => [name, typeof value === 'string' ? change(value) : value]);
  return rowOf(row.row, Object.fromEntries(fields));
}

/** The columns that are not the product's own, for `rest`. An empty one counts, as in a hand-made file. */
export function restOf(row: Row, own: string[]): Field[] {
  const keys = own.map(columnKey);
  return row.all().filter(([name]) => !keys.includes(columnKey(name)));
}

/** The entries of metadata that may hold a ban, for `rest`. The others must not be read as columns, as `role` would. */
export function bansIn(metadata: Record<string, unknown>, depth = 0): Field[] {
  return rowOf(0, metadata)
    .fields()
    .flatMap(([name, value]): Field[] => {
      if (isObject(value) && isAboutUser(name) && depth < MAX_BAN_DEPTH) return bansIn(value, depth + 1);
      return (kindOf(name) ?? 'suspect') !== 'suspect' || BAN_LIKE.test(name) ? [[name, value]] : [];
    });
}

/** Whether a switch such as `is_active` is off. An empty one stops the row, since some tools write false as nothing. */
export function isOff(row: Row, column: string): boolean {
  const isEmpty = row.all().some(([name, value]) => value === undefined && columnKey(name) === columnKey(column));
  if (isEmpty) throw badRow(`${column}: must be true or false, and not empty.`);
  return row.flag(column) === false;
}

/** The rows of further tables, by their user. One that cannot be read may hold anybody's factor, so it stops them all. */
export function byUser(sources: Source[], userOf: (row: Row) => string | undefined): (id?: string) => Row[] {
  const groups = new Map<string | undefined, Row[]>();
  for (const { name, rows } of sources) {
    for (const row of rows) {
      const id = row.problem ? undefined : userOf(row);
      if (id === undefined)
        throw unreadable(`Row ${row.row} of ${name || 'a file'}: ${row.problem ?? 'It does not name its user.'}`);
      const group = groups.get(id);
      if (group) group.push(row);
      else groups.set(id, [row]);
    }
  }
  return (id) => groups.get(id) ?? [];
}

/** A linked identity, as a list that is empty if a half is missing. */
export function identity(provider?: string, subject?: string): NonNullable<ImportedUser['identities']> {
  return provider && subject ? [{ provider, subject }] : [];
}

/** A TOTP key's bytes in base32. Loaded when first needed, as few exports hold raw keys. */
export async function loadBase32(): Promise<(key: Buffer) => string> {
  const { Secret } = await import('otpauth');
  return (key) => Secret.fromHex(key.toString('hex')).base32;
}

/** The lines that are not blank, trimmed and numbered; with `most`, among so many at the start. */
export function linesOf({ text }: Source, most?: number): { row: number; line: string }[] {
  return text
    .split('\n', most)
    .map((line, at) => ({ row: at + 1, line: line.trim() }))
    .filter(({ line }) => line !== '');
}
