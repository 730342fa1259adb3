import { CsvError, parse } from 'csv-parse/sync';
import type { Source } from '../formats/format.js';
import { columnOf } from '../hand-made/columns.js';
import { requireRoom, unreadable } from '../problems.js';
import { type ColumnOptions, columnKey, headerOf, Row, stoppedRow } from '../row.js';
import { filled } from '../values.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** Rows in which the header is looked for: a title or Excel's `sep=` line may come first. */
export const HEADER_WITHIN = 20;
const MAX_ROW_BYTES = 64 * 1024;
/** A spreadsheet may save thousands of rows of these below the last. */
const EMPTY = /[\s,;|]/;
/** A hash in a cell of its own, within another. */
const HASH_LIKE = /[,;|\t\n] *"?(\$argon2|\$2[aby]\$|pbkdf2:|[\da-f]{64}|[\da-f]{32}:[\da-f])/i;
/** Columns that say who a row is about, beyond those of a hand-made file. */
const OTHER_NAMING = /^(userprincipalname|emailaddressrequired|accountid|provideraccountid)$/;

/** Where a table starts. */
interface HeaderPlace {
  delimiter: string;
  line: number;
}

type Records = ReturnType<Source['cells']>;

const isFilled = (cell: string): boolean => cell.trim() !== '';

/** The known columns among these cells, if they can be a header. */
function knownColumns(cells: string[], options: ColumnOptions): Set<string> | undefined {
  const { names } = headerOf(cells, options);
  const columns = new Set(
    names.flatMap((name) => (OTHER_NAMING.test(columnKey(name)) ? 'id' : (columnOf(name) ?? []))),
  );
  if (!columns.has('id') && !columns.has('username') && !columns.has('email')) return undefined;
  // By itself, this is as likely to be someone's name.
  if (columns.size === 1 && names.some((name) => columnKey(name) === 'user')) return undefined;
  const isYaml = cells.length === 1 && cells[0]?.includes(':');
  const isData = isYaml || cells.some((cell) => /\S@\S|^\W*\$\w+\$/.test(cell));
  return isData && !columns.has('password_hash') ? undefined : columns;
}

/**
 * The first line that names the users. It gives way to one with more known columns that is wider or has the hashes, since
 * it is then a title. This reads no further, so that a fault below is reported as what it is.
 */
export function findHeader(start: string, options: ColumnOptions): HeaderPlace | undefined {
  let best: (HeaderPlace & { known: number; width: number }) | undefined;
  for (const [at, line] of start.split('\n', HEADER_WITHIN).entries()) {
    for (const delimiter of line.length > MAX_ROW_BYTES ? [] : DELIMITERS) {
      const cells = line.replace(/"[^"]*"/g, (cell) => cell.replaceAll(delimiter, ' ')).split(delimiter);
      const columns = knownColumns(cells, options);
      if (!columns) continue;
      const found = { delimiter, line: at + 1, known: columns.size, width: cells.filter(isFilled).length };
      if (!best || (found.known > best.known && (found.width > best.width || columns.has('password_hash'))))
        best = found;
    }
  }
  return best;
}

/** The sign that splits a file's first lines most often. */
export function likelyDelimiter(start: string): string {
  const lines = start.slice(0, MAX_ROW_BYTES).split('\n', HEADER_WITHIN).join('\n');
  return DELIMITERS.reduce((best, sign) => (lines.split(sign).length > lines.split(best).length ? sign : best));
}

const countBreaks = (cells: string[]): number => cells.join().split('\n').length - 1;

function withoutEmptyRowsAtEnd(text: string): string {
  let end = text.length;
  while (end > 0 && EMPTY.test(text.charAt(end - 1))) end--;
  const lineEnd = text.indexOf('\n', end);
  return lineEnd < 0 ? text : text.slice(0, lineEnd);
}

/** The records from a line on that are not empty, each with its first line. */
function split(text: string, { delimiter, line }: HeaderPlace, most: number): Records {
  const records: Records = [];
  const skipped = text.split('\n', line - 1).reduce((length, above) => length + above.length + 1, 0);
  const lenient = { relax_column_count: true, relax_quotes: true, ltrim: delimiter !== '\t', skip_empty_lines: true };
  try {
    parse(withoutEmptyRowsAtEnd(text.slice(skipped)), {
      ...{ ...lenient, delimiter, record_delimiter: '\n', max_record_size: MAX_ROW_BYTES },
      on_record(cells, { lines }) {
        if (cells.some(isFilled)) records.push({ row: line - 1 + lines - countBreaks(cells), cells });
        requireRoom(records.length - 1, most);
        return null;
      },
    });
  } catch (thrown) {
    // The parser's own message quotes the file.
    if (thrown instanceof CsvError)
      throw unreadable(`The CSV cannot be read after its record ${thrown.records}: look for an unclosed quote.`);
    throw thrown;
  }
  return records;
}

/** A table with no header. */
export function readCells(text: string, most: number): Records {
  return split(text, { delimiter: likelyDelimiter(text), line: 1 }, most).map(({ row, cells }) => ({
    row,
    cells: cells.map((cell) => String(filled(cell) ?? '')),
  }));
}

/** An Argon2 hash holds two commas, and a file written by hand seldom quotes it. */
function rejoinHash(cells: string[]): string[] {
  const at = cells.findIndex((cell) => /^(argon2)?\$argon2.*\$[mtp]=\d+$/.test(cell));
  return at >= 0 && /^[mtp]=\d+$/.test(cells[at + 1] ?? '')
    ? cells.toSpliced(at, 3, cells.slice(at, at + 3).join())
    : cells;
}

/** Whether a cell holds what looks like whole rows. */
function swallowsRows(cell: string, delimiter: string, width: number): boolean {
  if (!cell.includes('\n')) return false;
  const isRow = (line: string): boolean => /\S@\S/.test(line) && line.split(delimiter).length === width;
  return HASH_LIKE.test(cell) || cell.split('\n').slice(1).some(isRow);
}

function problemOf({ row, cells }: Records[number], header: string[], delimiter: string): string | undefined {
  if (cells.some((cell) => swallowsRows(cell, delimiter, header.length)))
    return `A stray quote joins rows ${row} to ${row + countBreaks(cells)}, and none of them was read.`;
  if (cells.slice(header.length).some(isFilled)) return 'This row has more cells than the header.';
  if (cells.length === 1 && header.length > 1 && !cells[0]?.includes('@'))
    return `This row has one cell, and the header has ${header.length}.`;
  if (header.every((name, at) => columnKey(name) === columnKey(cells[at] ?? ''))) return 'This row repeats the header.';
  return undefined;
}

/** The header as it is written, and the rows below it. */
export function readTable(
  text: string,
  place: HeaderPlace,
  most: number,
  options: ColumnOptions,
): { written: string[]; rows: Row[] } {
  const records = split(text, place, most);
  const written = records.shift()?.cells.map((name) => name.trim()) ?? [];
  const header = headerOf(written, options);
  const rows = records.map(({ row, cells: given }) => {
    const cells = rejoinHash(given);
    const problem = problemOf({ row, cells }, written, place.delimiter);
    return problem ? stoppedRow(row, problem) : new Row(row, header, cells);
  });
  return { written, rows };
}
