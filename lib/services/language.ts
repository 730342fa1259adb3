import { AsyncLocalStorage } from 'node:async_hooks';
import type { Sentence } from '../core/catalogue/en.js';
import { en } from '../core/catalogue/en.js';
import { fill, PLACEHOLDER, type Say } from '../core/catalogue/say.js';
import { languageOf, loadTranslation, translationOf } from '../core/catalogue/translations.js';
import type { Config } from '../core/config.js';
import { type Audience, html, type Markup } from '../core/http/html.js';
import { chooseLocale } from './accept-language.js';

export type { Say };

/** The site's wording comes first, for the locale and then for its language. Next is Gatehouse's, and last English. */
function wordingOf({ messages }: Config, locale: string, sentence: Sentence): string {
  const language = languageOf(locale);
  return (
    messages?.[locale]?.[sentence] ??
    messages?.[language]?.[sentence] ??
    translationOf(language)?.[sentence] ??
    messages?.en?.[sentence] ??
    en[sentence]
  );
}

/** The site's default language. */
export const defaultLocale = ({ locales }: Config): string => locales?.[0] ?? 'en';

/** The language that a request asks for, among those that the site offers. */
function localeOf({ config, request }: Audience): string {
  return chooseLocale(config.locales ?? [], request.headers.get('accept-language')) ?? defaultLocale(config);
}

/** Mail is sent from deep inside a change to an account, which knows of no request. */
const answering = new AsyncLocalStorage<Request>();

/** Runs the work that answers a request, so that the mail which it sends can be in that request's language. */
export function withLanguageOf<Result>(request: Request, work: () => Result): Result {
  return answering.run(request, work);
}

/** The language of the request that is being answered, or else the default. */
export function currentLocale(config: Config): string {
  const request = answering.getStore();
  return request ? localeOf({ config, request }) : defaultLocale(config);
}

/** Loads the request's language, in which `sayTo` and the pages then speak. The router does this for each visitor's route. */
export async function adoptLanguage(audience: Audience): Promise<void> {
  const locale = localeOf(audience);
  await loadTranslation(languageOf(locale));
  audience.locale = locale;
}

/** Speaks the language that was adopted for the request, or else English. */
export function sayTo({ config, locale = 'en' }: Pick<Audience, 'config' | 'locale'>): Say {
  return (sentence, values) => fill(wordingOf(config, locale, sentence), values);
}

/** Speaks a given language, as mail does. */
export async function sayIn(config: Config, locale: string): Promise<Say> {
  await loadTranslation(languageOf(locale));
  return sayTo({ config, locale });
}

/** A sentence whose values may be markup, such as a link or a name in bold. The sentence itself stays text. */
export function sayMarkup(audience: Audience, sentence: Sentence, values: Record<string, Markup | string>): Markup {
  const parts = sayTo(audience)(sentence).split(PLACEHOLDER);
  return html`${parts.map((part, at) => (at % 2 ? values[part] : part))}`;
}
