import { filled, flagOf, textOf, timeOf } from './values.js';

/** A column's name as it is written, and its value, which is not empty. */
export type Field = [name: string, value: unknown];

/** A column's name without case, spaces or punctuation. */
export function columnKey(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\d]/gu, '');
}

/** The names of a row's columns. A table's rows share one. */
export interface Header {
  names: string[];
  keys: string[];
}

/** Works out the keys once. */
export function headerOf(names: string[]): Header {
  return { names, keys: names.map(columnKey) };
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

  /** The columns that have a value, but for those named. */
  fields(...except: string[]): Field[] {
    const { names, keys } = this.#header;
    const left = except.map(columnKey);
    return names
      .map((name, at): Field => [name, filled(this.#values[at])])
      .filter(([, value], at) => value !== undefined && !left.includes(keys[at] ?? ''));
  }
}

/** Reads a JSON object, also one within another, as a row. */
export function rowOf(row: number, object: object): Row {
  return new Row(row, headerOf(Object.keys(object)), Object.values(object));
}
