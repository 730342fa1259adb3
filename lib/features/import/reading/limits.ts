// Parsing takes many times a file's size in memory. These count first, in one pass that allocates nothing.
import { requireRoom, unreadable } from '../problems.js';
import type { Units } from './encoding.js';

const [TAB, LF, CR, SPACE, QUOTE, COMMA, SEMICOLON, BACKSLASH, BAR] = Buffer.from('\t\n\r ",;\\|');
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

const MAX_DEPTH = 64;
/** A spreadsheet has 16,384. */
const MAX_COLUMNS = 20_000;
/** Real exports have more text than this for each list or object, and for each item. A small file may have any shape. */
const UNITS_PER_CONTAINER = 12;
const UNITS_PER_ITEM = 3;
const FREE_UNITS = 1_200_000;

/** Where a JSON string ends. One that is never closed ends with its line. */
function endOfString(units: Units, start: number): number {
  for (let at = start + 1; at < units.length; at++) {
    const unit = units[at];
    if (unit === QUOTE) return at;
    if (unit === LF || unit === CR) return at - 1;
    if (unit === BACKSLASH) at++;
  }
  return units.length;
}

/** Refuses JSON that is nested too deeply, is mostly brackets, or has a list of more than `most` items. */
export function requireModestJson(units: Units, most: number, kind: 'json' | 'json-lines'): void {
  const items = new Uint32Array(MAX_DEPTH + 1);
  let depth = 0;
  let room = FREE_UNITS + units.length;
  for (let at = 0; at < units.length; at++) {
    const unit = units[at];
    if (unit === QUOTE) at = endOfString(units, at);
    else if (unit === COMMA) {
      requireRoom(++(items[depth] as number), most);
      room -= UNITS_PER_ITEM;
    } else if (unit === OPEN_LIST || unit === OPEN_OBJECT) {
      if (++depth > MAX_DEPTH) throw unreadable(`The JSON is nested more than ${MAX_DEPTH} levels deep.`);
      room -= UNITS_PER_CONTAINER;
      items[depth] = 1;
    } else if (unit === CLOSE_LIST || unit === CLOSE_OBJECT) depth = Math.max(0, depth - 1);
    else if ((unit === LF || unit === CR) && kind === 'json-lines') depth = 0;
  }
  if (room < 0) throw unreadable('The JSON has too many lists and objects for a file of users of its size.');
}

/** Where a quoted cell ends. */
function endOfCell(units: Units, start: number): number {
  let at = units.indexOf(QUOTE as number, start + 1);
  while (at >= 0 && units[at + 1] === QUOTE) at = units.indexOf(QUOTE as number, at + 2);
  return at < 0 ? units.length : at;
}

/** Where a line starts, counting from 1. */
function startOfLine(units: Units, line: number): number {
  let at = 0;
  for (let left = line - 1; left > 0 && at < units.length; at++) {
    if (units[at] === LF || (units[at] === CR && units[at + 1] !== LF)) left--;
  }
  return at;
}

/** Refuses a table with more than `most` records below its header. Empty rows at the end do not count. */
export function requireModestTable(units: Units, most: number, header: { delimiter: string; line: number }): void {
  const delimiter = header.delimiter.charCodeAt(0);
  let [records, cells] = [0, 1];
  let [startsCell, isEmptyLine] = [true, true];
  for (let at = startOfLine(units, header.line); at < units.length; at++) {
    const unit = units[at];
    if (unit === LF || unit === CR) {
      if (!isEmptyLine) records++;
      [cells, startsCell, isEmptyLine] = [1, true, true];
      continue;
    }
    isEmptyLine = false;
    if (unit === delimiter) {
      if (++cells > MAX_COLUMNS) throw unreadable(`A row has more than ${MAX_COLUMNS} cells.`);
      startsCell = true;
    } else if (unit !== SPACE && unit !== TAB) {
      if (records > most && unit !== COMMA && unit !== SEMICOLON && unit !== BAR) requireRoom(records, most);
      if (unit === QUOTE && startsCell) at = endOfCell(units, at);
      startsCell = false;
    }
  }
}

/** Refuses more than `most` lines. An indented line of text belongs to the one above, as in YAML. */
export function requireFewLines(units: Units, most: number, kind: 'text' | 'json-lines'): void {
  let [lines, startsLine] = [0, true];
  for (let at = 0; at < units.length; at++) {
    const unit = units[at];
    if (unit === LF || unit === CR) startsLine = true;
    else if (startsLine && (unit === SPACE || unit === TAB)) startsLine = kind === 'json-lines';
    else if (startsLine) {
      requireRoom(++lines, most);
      startsLine = false;
    }
  }
}
