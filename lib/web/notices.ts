import { en, type Sentence } from '../core/catalogue/en.js';

/** What a page says after an action: the catalogue's `notice.<key>`. */
export type Notice = { [Key in Sentence]: Key extends `notice.${infer Name}` ? Name : never }[Sentence];

/** A URL names a notice by its key, so it cannot put words of its own on a page. */
export function noticeNamed(key: unknown): Sentence | undefined {
  return typeof key === 'string' && `notice.${key}` in en ? (`notice.${key}` as Sentence) : undefined;
}
