import { en, type Sentence } from '../core/catalogue/en.js';
import type { Audience } from '../core/http/html.js';

/** Gives a sentence as plain text, with its values filled in. */
export type Say = (sentence: Sentence, values?: Record<string, string | number>) => string;

/** Speaks the language that the request asks for. */
export function sayTo({ config }: Audience): Say {
  return (sentence, values = {}) =>
    (config.messages?.en?.[sentence] ?? en[sentence]).replace(/\{(\w+)\}/g, (all, name) => String(values[name] ?? all));
}
