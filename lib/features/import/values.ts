import { flag, inMilliseconds } from '../../web/fields.js';
import { badRow } from './problems.js';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$/i;

/** Trims text, and gives undefined for what a database writes for no value. */
export function filled(given: unknown): unknown {
  const value = typeof given === 'string' ? given.trim() : given;
  return value === '' || value === null || value === 'NULL' || value === '\\N' ? undefined : value;
}

/** Whether a value is a JSON object. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Text, or a whole number as text. Anything else stops the row. */
export function textOf(value: unknown, column: string): string | undefined {
  if (value === undefined || typeof value === 'string') return value;
  if (Number.isSafeInteger(value)) return String(value);
  throw badRow(`${column}: must be text.`);
}

/** A boolean as JSON, a spreadsheet or a database spells it, or undefined for any other value. */
export function asFlag(value: unknown): boolean | undefined {
  return flag.safeParse(value).data;
}

/** The same, but any other value stops the row. */
export function flagOf(value: unknown, column: string): boolean | undefined {
  if (value === undefined) return undefined;
  const found = asFlag(value);
  if (found === undefined) throw badRow(`${column}: must be true or false.`);
  return found;
}

/** Milliseconds from ISO 8601, SQL's form of it, or a Unix time; undefined for any other value. With no zone it is UTC. */
export function asTime(value: unknown): number | undefined {
  if (isObject(value)) return asTime(value.$date);
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  if (text === 'infinity') return Number.POSITIVE_INFINITY;
  if (/^\d{9,13}(\.\d+)?$/.test(text)) return inMilliseconds(Number(text));
  const [, day, time = '00:00', hours = '+00', minutes = '00'] = ISO_TIME.exec(text) ?? [];
  const found = Date.parse(`${day}T${time}${hours}:${minutes}`);
  return day && !Number.isNaN(found) ? found : undefined;
}

/** The same, but any other value stops the row. */
export function timeOf(value: unknown, column: string): number | undefined {
  if (value === undefined) return undefined;
  const found = asTime(value);
  if (found === undefined) throw badRow(`${column}: must be a time such as 2030-01-31 or 2030-01-31T12:00:00Z.`);
  return found;
}

/** A boolean, where the time at which something happened stands for true. */
export function asFlagOrTime(value: unknown): boolean | undefined {
  return asFlag(value) ?? (asTime(value) === undefined ? undefined : true);
}

/** The value of JSON text, or undefined. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
