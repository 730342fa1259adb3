import type { Source } from '../formats/format.js';
import { isOption } from '../options.js';
import { unreadable } from '../problems.js';
import { type ColumnOptions, type Header, headerOf, Row, stoppedRow } from '../row.js';
import { isObject, parseJson } from '../values.js';
import type { Encoded } from './encoding.js';
import { lineOfFault } from './json-fault.js';
import { requireFewLines, requireModestJson } from './limits.js';

type Content = Pick<Source, 'kind' | 'text' | 'json' | 'rows'> & { written: string[] };

/** Whether a file starts as JSON does. */
export function looksLikeJson(start: string): boolean {
  return /^\s*(\{|\[\s*[[\]{"\dntf])/.test(start);
}

/** The first line does not open a longer document, and another object follows it. It may be broken itself. */
function isJsonLines(start: string): boolean {
  const [first = '', ...others] = start.trimStart().split('\n', 100);
  if (!first.startsWith('{') || /[[{,:]$/.test(first.trimEnd())) return false;
  if (first.trimEnd().endsWith('}') && first.split('{').length === first.split('}').length)
    return others.some((line) => line.trim() !== '');
  return !/\[\s*\{/.test(first) && others.some((line) => /^\s*\{.*\}\s*$/.test(line));
}

function rowsOf(items: [row: number, item: unknown][], options: ColumnOptions): Pick<Content, 'rows' | 'written'> {
  const written = new Set<string>();
  let last: { names: string[]; header: Header } | undefined;
  const rows = items.map(([row, item]) => {
    if (!isObject(item)) return stoppedRow(row, 'This is not a JSON object.');
    const names = Object.keys(item);
    if (names.length !== last?.names.length || names.some((name, at) => name !== last?.names[at])) {
      last = { names, header: headerOf(names, options) };
      for (const name of names) written.add(name);
    }
    return new Row(row, last.header, Object.values(item));
  });
  return { rows, written: [...written] };
}

function readLines(text: string, options: ColumnOptions): Content {
  const items = [...text.matchAll(/[^\n]+/g)].filter(([line]) => line.trim() !== '');
  let [row, counted] = [1, 0];
  const numbered = items.map(({ 0: line, index }): [number, unknown] => {
    for (; counted < index; counted++) if (text[counted] === '\n') row++;
    counted += line.length;
    return [row, parseJson(line.trim())];
  });
  return { kind: 'json-lines', text, ...rowsOf(numbered, options) };
}

/** An array, an object that holds one as `users` or `items`, one user, or one object a line. */
export function readJson(file: Encoded, most: number, options: ColumnOptions): Content {
  const kind = isJsonLines(file.start) ? 'json-lines' : 'json';
  if (kind === 'json-lines') requireFewLines(file.units, most, kind);
  requireModestJson(file.units, most, kind);
  const text = file.text();
  if (kind === 'json-lines') return readLines(text, options);
  const json = parseJson(text.trim());
  if (json === undefined) throw unreadable(`The file is not valid JSON or JSON Lines: see line ${lineOfFault(text)}.`);
  const { users, items } = json as Record<string, unknown>;
  const list = [json, users, items].find(Array.isArray) ?? [json];
  if (isObject(json) && Object.keys(json).some((name) => isOption(name, 'dryRun')))
    throw unreadable('Ask for a dry run with ?dryRun or --dry-run, and not in the file.');
  const numbered = list.map((item, at): [number, unknown] => [at + 1, item]);
  return { kind, text, json, ...rowsOf(numbered, options) };
}
