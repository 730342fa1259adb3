import { readFileSync, statSync } from 'node:fs';

/** A file's bytes. Throws if it is missing or too large. */
export function readUpTo(file: string, megabytes: number): Buffer {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) throw new Error(`There is no file ${file}.`);
  if (stats.size > megabytes * 1e6) throw new Error(`${file} is larger than ${megabytes} MB.`);
  return readFileSync(file);
}
