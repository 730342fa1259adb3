import { groupList } from '../../../accounts/users/schemas.js';
import { readHash } from '../../../services/passwords/formats.js';
import type { ImportedUser } from '../formats/format.js';
import { badRow } from '../problems.js';
import { type ColumnOptions, columnKey, type Field } from '../row.js';
import { asFlagOrTime, asTime, isObject, parseJson, textOf } from '../values.js';
import { type Column, columnOf, mayRepeat, rankOf } from './columns.js';
import { kindOf } from './restricting-columns.js';
import { type Restrictions, readRestrictions } from './restrictions.js';

/** What the columns of a hand-made row say. */
export type HandMadeUser = Omit<ImportedUser, 'row'> &
  Restrictions & {
    unused?: string[];
    /** Why the id, which is left out, cannot be kept. */
    idProblem?: string;
  };

type Values = Partial<Record<Column, unknown>>;

/** A hash that names its scheme. Bare hex may as well be a password that a program made up. */
const isEvidentHash = (value: unknown): boolean =>
  typeof value === 'string' && /[$:{]/.test(value) && readHash(value, '') !== null;

/** The value of each known column, and the filled columns that nothing reads. */
function sortColumns(fields: Field[]): { values: Values; unused: Field[] } {
  const [values, unused]: [Values, Field[]] = [{}, []];
  const seen = new Set<string>();
  // An empty `email_verified_at` is a no, which a vaguer `verified` must not overrule.
  const given = fields.filter(
    ([name, value]) => value !== undefined || /^email(verified|confirmed)at$/.test(columnKey(name)),
  );
  for (const [name, value] of given.sort(([one], [other]) => rankOf(one) - rankOf(other))) {
    const column = columnOf(name);
    if (column && seen.has(columnKey(name)) && !mayRepeat(name))
      throw badRow(`This row has the column ${column} twice.`);
    seen.add(columnKey(name));
    if (column && !(column in values)) values[column] = value;
    else if (value !== undefined && (kindOf(name) ?? 'reason') === 'reason') unused.push([name, value]);
  }
  return { values, unused };
}

/** A database writes a list into one cell as `["a","b"]` or `{a,b}`. */
function unwrapList(cell: unknown): unknown {
  return typeof cell === 'string' && /^[[{].*[\]}]$/s.test(cell) ? cell.slice(1, -1).replace(/["']/g, '') : cell;
}

function groupsOf(value: unknown): string[] {
  const { data, error } = groupList.safeParse(unwrapList(value));
  if (!data) throw badRow(`groups: ${error.issues[0]?.message}.`);
  return data;
}

function rolesOf(value: unknown): string[] {
  const list = unwrapList(value);
  const roles = Array.isArray(list) ? list : (textOf(list, 'role')?.split(/[,;|]/) ?? []);
  return roles.map((role) => textOf(role, 'role')?.trim() ?? '').filter(Boolean);
}

function verifiedOf(value: unknown): boolean {
  const found = asFlagOrTime(value);
  if (found === undefined) throw badRow('email_verified: must be true or false.');
  return found;
}

function hashOf({ password_hash, password }: Values): string | undefined {
  if (password_hash !== undefined || password === undefined) return textOf(password_hash, 'password_hash');
  if (isEvidentHash(password)) return String(password);
  throw badRow(
    'password: is not a hash in a known form, and a password in clear is never imported. Leave it out (ignore: password), or map a column of hashes to password_hash.',
  );
}

/** A spreadsheet rounds a long number or writes 12 as 12.0, and the id is then someone else's or nobody's. */
function idOf(given: unknown): Pick<HandMadeUser, 'id' | 'idProblem'> {
  if (given === undefined) return {};
  const value = isObject(given) ? given.$oid : given;
  const id = Number.isSafeInteger(value) ? String(value) : value;
  if (typeof id !== 'string') return { idProblem: 'id: must be text.' };
  const isDecimal = /^(\d[.,]\d+E\+\d+|\d+\.0+)$/i.test(id);
  return isDecimal ? { idProblem: 'id: was saved as a decimal number. Save the column as text.' } : { id };
}

/** What only describes a user. A value of the wrong kind is lost, and stops nobody. */
function profileOf(values: Values): Pick<ImportedUser, 'name' | 'metadata' | 'createdAt'> & { lost: string[] } {
  const parts = values.name === undefined ? [values.first_name, values.last_name] : [values.name];
  const name = parts.filter((part) => typeof part === 'string').join(' ');
  const metadata = typeof values.metadata === 'string' ? parseJson(values.metadata) : values.metadata;
  const createdAt = asTime(values.created_at);
  const lost = [
    values.name !== undefined && !name && 'name',
    values.metadata !== undefined && !isObject(metadata) && 'metadata',
    values.created_at !== undefined && createdAt === undefined && 'time of creation',
  ].filter((what) => what !== false);
  return { ...(name && { name }), ...(isObject(metadata) && { metadata }), ...(createdAt && { createdAt }), lost };
}

function withoutGaps<Given extends object>(given: Given): { [Key in keyof Given]?: Exclude<Given[Key], undefined> } {
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) as never;
}

/** Reads a row of a hand-made file, or the columns that a site added to an export. Throws if the row must be stopped. */
export function readHandMade(fields: Field[], options: ColumnOptions): HandMadeUser {
  const { totpSecret, ...restrictions } = readRestrictions(fields, options);
  const { values, unused } = sortColumns(fields);
  const naming = {
    ...idOf(values.id),
    username: textOf(values.username, 'username'),
    email: textOf(values.email, 'email'),
  };
  if (restrictions.deleted) return { ...withoutGaps(naming), deleted: true };
  const passwordHash = hashOf(values);
  const { lost, ...profile } = profileOf(values);
  const strayHash = passwordHash === undefined && unused.find(([, value]) => isEvidentHash(value));
  if (strayHash) lost.push(`password hash in the column ${strayHash[0]}, which is not mapped to password_hash`);
  // It was never confirmed, and would lock its owner out.
  const isSecretOff = totpSecret !== undefined && restrictions.hadFactor === false;
  if (isSecretOff) lost.push('secret of a second factor that is off');
  const names = unused.map(([name]) => name);
  if (values.password !== undefined && values.password_hash !== undefined) names.push('password');
  return withoutGaps({
    ...{ ...naming, ...profile, ...restrictions, passwordHash, lost, unused: names },
    emailVerified: values.email_verified === undefined ? undefined : verifiedOf(values.email_verified),
    roles: values.role === undefined ? undefined : rolesOf(values.role),
    groups: values.groups === undefined ? undefined : groupsOf(values.groups),
    totpSecret: isSecretOff ? undefined : totpSecret,
  });
}
