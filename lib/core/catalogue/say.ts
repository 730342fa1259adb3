import { en, type Sentence } from './en.js';

/** What stands for each `{name}` of a sentence. */
export type Values = Record<string, string | number>;

/** Gives a sentence as plain text, with its values filled in. */
export type Say = (sentence: Sentence, values?: Values) => string;

/** Finds a `{name}`. */
export const PLACEHOLDER = /\{(\w+)\}/g;

/** Whether a text is the key of a sentence. */
export const isSentence = (key: string): key is Sentence => Object.hasOwn(en, key);

/** In one pass, so that a value which holds braces stays as it is. */
export function fill(wording: string, values: Values = {}): string {
  return wording.replace(PLACEHOLDER, (all, name) => (Object.hasOwn(values, name) ? String(values[name]) : all));
}

/** Gatehouse's own English, for logs, the command line and OAuth clients. */
export const sayInEnglish: Say = (sentence, values) => fill(en[sentence], values);
