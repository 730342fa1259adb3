import type { Source } from '../formats/format.js';
import { unreadable } from '../problems.js';
import { type ColumnOptions, columnKey, headerOf } from '../row.js';
import { detectEncoding } from './encoding.js';
import { looksLikeJson, readJson } from './json.js';
import { requireFewLines, requireModestTable } from './limits.js';
import { findHeader, readCells, readTable } from './table.js';

/** A file as it was sent. */
export interface Upload {
  name: string;
  bytes: Buffer;
}

/** `written` has the columns' names from before any was mapped. */
export type ReadSource = Source & { written: string[] };

function readContent(
  bytes: Buffer,
  most: number,
  options: ColumnOptions,
): Pick<ReadSource, 'kind' | 'text' | 'json' | 'rows' | 'written'> {
  const file = detectEncoding(bytes);
  if (looksLikeJson(file.start)) return readJson(file, most, options);
  const place = findHeader(file.start, options);
  if (place) requireModestTable(file.units, most, place);
  else requireFewLines(file.units, most, 'text');
  const text = file.text();
  if (text.trim() === '') throw unreadable('The file is empty.');
  if (!place) return { kind: 'text', text, rows: [], written: [] };
  return { kind: 'table', text, ...readTable(text, place, most, options) };
}

/** Reads a file as JSON, JSON Lines, a table or text. Throws, naming the cause, if it cannot be read as a whole. */
export function readSource({ name, bytes }: Upload, most: number, options: ColumnOptions): ReadSource {
  const content = readContent(bytes, most, options);
  const columns = headerOf(content.written, options).names;
  const keys = new Set(columns.map(columnKey));
  let cells: ReturnType<Source['cells']> | undefined;
  return {
    ...{ ...content, name, columns },
    has: (...wanted) => wanted.every((column) => keys.has(columnKey(column))),
    cells: () => (cells ??= readCells(content.text, most)),
  };
}
