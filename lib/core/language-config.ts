import { en } from './catalogue/en.js';
import { isSentence, PLACEHOLDER } from './catalogue/say.js';
import { languageOf, TRANSLATIONS } from './catalogue/translations.js';
import { type Config, check } from './config.js';

const MAX_LOCALES = 50;
const MAX_SENTENCE_LENGTH = 1000;
/** A language, with a script, a region or both, as BCP 47 spells them. */
const TAG = /^[a-z]{2,3}(-[A-Z][a-z]{3})?(-([A-Z]{2}|\d{3}))?$/;

const isRecord = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);

function checkSentence(locale: string, key: string, text: unknown): void {
  const name = `messages.${locale}["${key}"]`;
  check(isSentence(key), `${name} is not a sentence. \`sentences\` of gatehouse/server lists them`);
  if (text === undefined) return;
  check(typeof text === 'string' && text.trim() !== '', `${name} must be text, and not empty`);
  check(text.length <= MAX_SENTENCE_LENGTH, `${name} may have ${MAX_SENTENCE_LENGTH} characters at most`);
  const known: string[] = en[key].match(PLACEHOLDER) ?? [];
  for (const [value] of text.matchAll(/\{[^{}]*\}/g))
    check(known.includes(value), `${name} has no value ${value}. It has ${known.join(', ') || 'none'}`);
}

/** Throws a TypeError for bad `locales` or `messages`. */
export function checkLanguages({ locales = ['en'], messages = {} }: Config): void {
  check(
    Array.isArray(locales) && locales.length > 0 && locales.length <= MAX_LOCALES,
    `locales must list 1 to ${MAX_LOCALES} languages, such as ['en', 'de']`,
  );
  check(isRecord(messages), "messages must hold sentences by language, such as { en: { 'nav.home': 'Start' } }");
  check(new Set(locales).size === locales.length, 'locales must list each language once');
  for (const locale of locales) {
    check(typeof locale === 'string' && TAG.test(locale), `"${locale}" in locales must look like de, pt-BR or zh-Hant`);
    const language = languageOf(locale);
    check(
      language === 'en' || TRANSLATIONS.has(language) || messages[locale] || messages[language],
      `"${locale}" in locales needs messages, since Gatehouse has only ${['en', ...TRANSLATIONS.keys()].join(', ')}`,
    );
  }
  const used = ['en', ...locales, ...locales.map(languageOf)];
  for (const [locale, sentences] of Object.entries(messages)) {
    check(used.includes(locale), `messages.${locale} is for a language that locales does not list`);
    check(isRecord(sentences), `messages.${locale} must hold sentences by their keys`);
    for (const [key, text] of Object.entries(sentences)) checkSentence(locale, key, text);
  }
}
