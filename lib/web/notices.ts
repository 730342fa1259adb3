import type { Sentence } from '../core/catalogue/en.js';
import { isSentence } from '../core/catalogue/say.js';

/** What a page says after an action: the catalogue's `notice.<key>`. */
export type Notice = { [Key in Sentence]: Key extends `notice.${infer Name}` ? Name : never }[Sentence];

/** A URL names a notice by its key, so it cannot put words of its own on a page. */
export function noticeNamed(key: unknown): Sentence | undefined {
  const sentence = `notice.${key}`;
  return isSentence(sentence) ? sentence : undefined;
}
