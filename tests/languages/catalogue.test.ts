import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { TRANSLATIONS } from '../../lib/core/catalogue/translations.js';
import { createGatehouse, sentences } from '../../lib/server/index.js';
import { chooseLocale } from '../../lib/services/accept-language.js';

const valuesOf = (catalogue) =>
  Object.fromEntries(
    Object.entries(catalogue).map(([key, text]) => [
      key,
      String(text)
        .match(/\{[^}]*\}/g)
        ?.sort(),
    ]),
  );

test.each(['de', 'fr', 'es', 'pt', 'ja', 'zh'])(
  '%s has each sentence and no other, with the same values',
  async (tag) => {
    const catalogue = await TRANSLATIONS.get(tag)();
    expect(valuesOf(catalogue)).toStrictEqual(valuesOf(sentences));
    const isUntranslated = ([key, text]) => !text.trim() || (text === sentences[key] && text.split(' ').length > 2);
    expect(Object.entries(catalogue).filter(isUntranslated)).toEqual([]);
  },
);

test.each([
  ['de', 'Namen, '],
  ['fr', 'votre nom, '],
  ['es', 'su nombre, '],
  ['pt', 'seu nome, '],
  ['ja', '名前'],
  ['zh', '名称'],
])("consent in %s says that an app sees the user's name", async (tag, name) => {
  expect((await TRANSLATIONS.get(tag)())['scope.profile']).toContain(name);
});

test.each([
  ['de', 'de'],
  ['DE-ch', 'de'],
  ['de_AT', 'de'],
  ['fr, de;q=0.5, pt;q=0.8', 'pt'],
  [' de ; q=0.1 , en ; q=0.2', 'en'],
  ['de;q=0', 'en'],
  ['de-CH, de;q=0', 'en'],
  ['en;q=0, *', 'de'],
  ['*, de;q=0.5', 'en'],
  ['pt-BR', 'pt-BR'],
  ['pt-PT', 'pt'],
  ['zh-CN', 'zh'],
  ['zh-Hans', 'zh'],
  ['zh-TW', 'zh-Hant'],
  ['deu', 'en'],
  [';;,"=,-,__proto__,zh-!!', 'zh'],
  [`de,${'xx,'.repeat(5000)}`, 'de'],
  [`${'xx,'.repeat(5000)}de`, 'en'],
])('Accept-Language, case %#, gives its locale', (header, locale) => {
  expect(chooseLocale(['en', 'de', 'pt', 'pt-BR', 'zh', 'zh-Hant'], header)).toBe(locale);
});

test.each([
  [{ locales: [] }, 'locales must list 1 to 50'],
  [{ locales: 'de' }, 'locales must list 1 to 50'],
  [{ locales: Array(51).fill('de') }, 'locales must list 1 to 50'],
  [{ locales: ['de', 'de'] }, 'each language once'],
  [{ locales: ['de_DE'] }, '"de_DE" in locales must look like'],
  [{ locales: ['nl'] }, '"nl" in locales needs messages'],
  [{ messages: [] }, 'messages must hold sentences by language'],
  [{ messages: { de: {} } }, 'messages.de is for a language that locales does not list'],
  [{ messages: { en: 'Hi' } }, 'messages.en must hold sentences'],
  [{ messages: { en: { toString: 'Hi' } } }, '["toString"] is not a sentence'],
  [{ messages: { en: { 'nav.home': 7 } } }, 'must be text'],
  [{ messages: { en: { 'nav.home': ' ' } } }, 'must be text, and not empty'],
  [{ messages: { en: { 'nav.home': 'x'.repeat(1001) } } }, '1000 characters at most'],
  [{ messages: { en: { 'login.title': 'Hi {name}' } } }, 'has no value {name}. It has {site}'],
])('bad setting %# stops the function from starting', (config, problem) => {
  expect(() => createGatehouse(config)).toThrow(TypeError);
  expect(() => createGatehouse(config)).toThrow(problem);
});

test('each sentence is used', () => {
  const source = readdirSync('lib', { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts') && !/catalogue.\w\w\.ts$/.test(file))
    .map((file) => readFileSync(`lib/${file}`, 'utf8'))
    .join();
  const computed = /^(error|notice|mailButton|account\.column|mail\.(invitation|reset|verify))\./;
  expect(Object.keys(sentences).filter((key) => !computed.test(key) && !source.includes(`'${key}'`))).toEqual([]);
});

test('the gate imports no catalogue, so that it has none even where nothing shakes its bundle', async () => {
  const { metafile } = await build({ entryPoints: ['lib/gate/index.ts'], bundle: true, write: false, metafile: true });
  expect(Object.keys(metafile.inputs).filter((file) => file.includes('catalogue'))).toEqual([]);
});
