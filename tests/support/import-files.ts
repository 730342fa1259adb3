import { readFiles } from '../../lib/features/import/read.js';
import { readSource } from '../../lib/features/import/reading/source.js';
import { columnKey } from '../../lib/features/import/row.js';

const AS_WRITTEN = { columns: new Map(), ignore: new Set<string>() };
const uploadOf = (file) => ({ name: '', bytes: Buffer.from(file) });

/** A file's rows, with their filled cells under the names that `columnKey` gives. */
export function rowsIn(file, most = 1000) {
  return readSource(uploadOf(file), most, AS_WRITTEN).rows.map((row) => ({
    ...{ row: row.row, problem: row.problem },
    values: Object.fromEntries(row.fields().map(([name, value]) => [columnKey(name), value])),
  }));
}

/** The users that an import reads from a file. */
export async function usersIn(file, most = 1000) {
  return (await readFiles([uploadOf(file)], AS_WRITTEN, most)).users;
}
