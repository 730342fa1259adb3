import { GatehouseError, hasCode } from '../../core/errors.js';
import { type Format, type ImportedUser, type Source, usersOf } from './formats/format.js';
import { FORMATS } from './formats/index.js';
import { columnOf, mayRepeat } from './hand-made/columns.js';
import { kindOf } from './hand-made/restricting-columns.js';
import { stricter } from './hand-made/restrictions.js';
import { type HandMadeUser, readHandMade } from './hand-made/user.js';
import { MAX_ROWS, requireRoom, unreadable } from './problems.js';
import { type ReadSource, readSource, type Upload } from './reading/source.js';
import { unknownFile } from './reading/unknown.js';
import { type ColumnOptions, columnKey, type Field } from './row.js';

const MAX_FILES = 10;
export const HAND_MADE = 'hand-made';

/** A user as the files describe them. */
export type FileUser = ImportedUser & HandMadeUser;

/** What an import's files hold. */
export interface Contents {
  format: string;
  users: FileUser[];
  /** The columns that the options leave out. */
  ignored: string[];
  /** Whether a row's number needs its file's name. */
  hasSeveralFiles: boolean;
}

function readNamed(file: Upload, most: number, options: ColumnOptions): ReadSource {
  try {
    return readSource(file, most, options);
  } catch (thrown) {
    if (hasCode(thrown, 'invalid_request')) throw unreadable(`${file.name}: ${thrown.message}`);
    throw hasCode(thrown, 'too_large')
      ? new GatehouseError('too_large', { message: `${file.name}: ${thrown.message}` })
      : thrown;
  }
}

const holdsJson = ([, value]: Field): boolean => typeof value === 'object' || /^[[{]/.test(String(value));

/** An option that names no column is misspelt, and the import would not do what was meant. */
function requireNamedColumns(
  sources: ReadSource[],
  exported: ImportedUser[],
  { columns, ignore }: ColumnOptions,
): void {
  const keys = sources.flatMap(({ written, columns: mapped }) => [...written, ...mapped].map(columnKey));
  const named = [...columns.keys(), ...ignore].filter((key) => !keys.includes(key));
  if (named.length === 0) return;
  // A format may have taken the name from metadata or from another table.
  const added = new Set(exported.flatMap(({ rest = [] }) => rest.map(([name]) => columnKey(name))));
  // A path into JSON need only start with a column.
  const holders = new Set(
    sources.flatMap(({ rows }) =>
      rows.flatMap((row) =>
        row
          .fields()
          .filter(holdsJson)
          .map(([name]) => columnKey(name)),
      ),
    ),
  );
  for (const key of named) {
    if (!added.has(key) && ![...holders].some((holder) => key.startsWith(holder)))
      throw unreadable(`An option names the column ${key}, which the file does not have.`);
  }
}

function readHandMadeFile(source: Source, options: ColumnOptions): FileUser[] {
  const columns = source.columns.map(columnOf);
  if (
    !columns.includes('username') &&
    !columns.includes('email') &&
    (source.kind === 'text' || source.columns.length > 0)
  )
    throw unknownFile(source);
  const keys = source.columns.filter((name) => columnOf(name) && !mayRepeat(name)).map(columnKey);
  const twice = source.kind === 'table' && keys.find((key, at) => keys.indexOf(key) !== at);
  if (twice) throw unreadable(`The header has the column ${columnOf(twice)} twice.`);
  for (const target of options.columns.values()) {
    if (!columnOf(target) && (kindOf(target) ?? 'suspect') === 'suspect')
      throw unreadable(`A column is mapped to ${target}, which is no column that Gatehouse reads.`);
  }
  return usersOf(source, (row) => readHandMade(row.all(), options));
}

/** Adds the site's own columns. The product's have the last word, except on a restriction. */
function withRest({ rest, ...user }: ImportedUser, options: ColumnOptions): FileUser {
  if (!rest?.length || user.problem || user.deleted) return user;
  try {
    const own = readHandMade(
      rest.map(([name, value]): Field => [options.columns.get(columnKey(name)) ?? name, value]),
      options,
    );
    const said = Object.fromEntries(Object.entries(user).filter(([, value]) => value !== undefined));
    const merged = { ...own, ...said, row: user.row, lost: [...(user.lost ?? []), ...(own.lost ?? [])] };
    return { ...merged, ...stricter(merged, own) };
  } catch (thrown) {
    if (!hasCode(thrown, 'invalid_request')) throw thrown;
    return { ...user, problem: thrown.message };
  }
}

/** The format of these files, or undefined for one that is hand-made. */
function formatOf(sources: Source[]): Format | undefined {
  const format = FORMATS.find((one) => sources.some((source) => one.recognises(source)));
  if (format) {
    const stranger = sources.find((source) => !format.recognises(source) && !format.accompanies?.(source));
    if (stranger) throw unreadable(`${stranger.name} is no part of this ${format.name} export. Import it by itself.`);
    return format;
  }
  const partial = FORMATS.find((one) => sources.some((source) => one.accompanies?.(source)));
  const unknown = partial && sources.find((source) => !partial.accompanies?.(source));
  if (unknown)
    throw unreadable(`${unknown.name} is not the file of users of this ${partial.name} export, or was edited since.`);
  if (partial)
    throw unreadable(
      `This is only part of an export from ${partial.name}, and does not say who is banned. Send it together with the file of users.`,
    );
  // One might hold the hashes and the other the bans, and nothing says how they join.
  if (sources.length > 1) throw unreadable('These files are no export that Gatehouse knows. Import one at a time.');
  return undefined;
}

/** Reads the files of one import, each of up to `most` rows. Throws, naming the cause, if they cannot be read as a whole. */
export async function readFiles(files: Upload[], options: ColumnOptions, most = MAX_ROWS): Promise<Contents> {
  if (files.length > MAX_FILES) throw unreadable(`An import may have ${MAX_FILES} files.`);
  const hasSeveralFiles = files.length > 1;
  const sources = files.map((file) => (hasSeveralFiles ? readNamed : readSource)(file, most, options));
  const format = formatOf(sources);
  const exported = (await format?.read(sources)) ?? [];
  const users = format
    ? exported.map((user) => withRest(user, options))
    : sources.flatMap((source) => readHandMadeFile(source, options));
  requireNamedColumns(sources, exported, options);
  requireRoom(users.length, most);
  const ignored = sources.flatMap(({ columns }) => columns.filter((name) => options.ignore.has(columnKey(name))));
  return { format: format?.name ?? HAND_MADE, users, ignored, hasSeveralFiles };
}
