import { filled, flagOf, textOf, timeOf } from './values.js';

const MAX_REMEMBERED = 1000;
const MAX_REMEMBERED_LENGTH = 100;

/** Remembers what a function makes of a column's name, since every row asks again. */
export function perName<Result>(work: (name: string) => Result): (name: string) => Result {
  const known = new Map<string, Result>();
  return (name) => {
    if (name.length > MAX_REMEMBERED_LENGTH) return work(name);
    if (known.size > MAX_REMEMBERED) known.clear();
    if (!known.has(name)) known.set(name, work(name));
    return known.get(name) as Result;
  };
}

/** A column's name as it is written, and its value. */
export type Field = [name: string, value: unknown];

/** A column's name without case, spaces or punctuation. */
export const columnKey = perName((name) => name.toLowerCase().replace(/[^\p{L}\d]/gu, ''));

/** The names of a row's columns. A table's rows share one. */
export interface Header {
  names: string[];
  keys: (string | null)[];
}

/** What the options say of a file's columns, each by its `columnKey`. */
export interface ColumnOptions {
  columns: Map<string, string>;
  ignore: Set<string>;
}

/** Renames the mapped columns. An ignored one gets no key, so it is never found. */
export function headerOf(given: string[], options?: ColumnOptions): Header {
  const names = given.map((name) => options?.columns.get(columnKey(name)) ?? name);
  return { names, keys: names.map(columnKey).map((key) => (options?.ignore.has(key) ? null : key)) };
}

/** A record of a table, or a JSON object. Columns are found by `columnKey`; text is trimmed, and an empty value is undefined. */
export class Row {
  /** The line, or the position in a JSON array. */
  readonly row: number;
  /** Why the row could not be read. */
  readonly problem: string | undefined;
  readonly #header: Header;
  readonly #values: unknown[];

  constructor(row: number, header: Header, values: unknown[], problem?: string) {
    this.row = row;
    this.problem = problem;
    this.#header = header;
    this.#values = values;
  }

  get(column: string): unknown {
    return filled(this.#values[this.#header.keys.indexOf(columnKey(column))]);
  }

  /** This and the next two stop the row if the value is of another kind. */
  text(column: string): string | undefined {
    return textOf(this.get(column), column);
  }

  flag(column: string): boolean | undefined {
    return flagOf(this.get(column), column);
  }

  time(column: string): number | undefined {
    return timeOf(this.get(column), column);
  }

  /** Every column but the ignored ones, also where it is empty. */
  all(): Field[] {
    const { names, keys } = this.#header;
    return names.map((name, at): Field => [name, filled(this.#values[at])]).filter((_, at) => keys[at] !== null);
  }

  /** The columns that have a value, but for those named. */
  fields(...except: string[]): Field[] {
    const left = except.map(columnKey);
    return this.all().filter(([name, value]) => value !== undefined && !left.includes(columnKey(name)));
  }
}

/** Reads a JSON object, also one within another, as a row. */
export function rowOf(row: number, object: object): Row {
  return new Row(row, headerOf(Object.keys(object)), Object.values(object));
}

/** A row that could not be read. */
export function stoppedRow(row: number, problem: string): Row {
  return new Row(row, headerOf([]), [], problem);
}
