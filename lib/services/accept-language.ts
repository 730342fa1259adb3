import { parseAccept } from 'hono/utils/accept';
import { languageOf } from '../core/catalogue/translations.js';

/** Several times what a browser sends. The ranges beyond it are not read. */
const MAX_LENGTH = 512;

/** The script that a tag implies, so that `zh-TW` finds `zh-Hant`. */
function scriptOf(tag: string): string | undefined {
  try {
    return new Intl.Locale(tag).maximize().script;
  } catch {
    return undefined;
  }
}

const covers = (range: string, tag: string): boolean => `${tag}-`.toLowerCase().startsWith(`${range}-`.toLowerCase());

/** Of the locales in a range's language: one in its script, and of those the longest that the range starts with. */
function closest(locales: readonly string[], range: string): string | undefined {
  const related = locales.filter((locale) => languageOf(locale) === languageOf(range));
  if (related.length < 2) return related[0];
  const score = (locale: string): number =>
    (scriptOf(locale) === scriptOf(range) ? MAX_LENGTH : 0) + (covers(locale, range) ? locale.length : 0);
  return related.sort((a, b) => score(b) - score(a))[0];
}

/**
 * The locale that suits an `Accept-Language` header best, if any does.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9110#section-12.5.4
 */
export function chooseLocale(locales: readonly string[], header: string | null): string | undefined {
  if (locales.length < 2 || !header) return undefined;
  const read = header.length > MAX_LENGTH ? header.slice(0, header.lastIndexOf(',', MAX_LENGTH) + 1) : header;
  const ranges = parseAccept(read.toLowerCase().replaceAll('_', '-')).sort((a, b) => b.q - a.q);
  const acceptable = locales.filter((locale) => !ranges.some(({ type, q }) => q === 0 && covers(type, locale)));
  for (const { type, q } of ranges) {
    const found = q > 0 && (type === '*' ? acceptable[0] : closest(acceptable, type));
    if (found) return found;
  }
  return acceptable[0];
}
