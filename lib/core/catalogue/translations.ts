import type { Catalogue } from './en.js';

/** The languages that Gatehouse has besides English. Each is loaded when a visitor first needs it. */
export const TRANSLATIONS = new Map<string, () => Promise<Catalogue>>([
  ['de', async () => (await import('./de.js')).de],
  ['fr', async () => (await import('./fr.js')).fr],
  ['es', async () => (await import('./es.js')).es],
  ['pt', async () => (await import('./pt.js')).pt],
  ['ja', async () => (await import('./ja.js')).ja],
  ['zh', async () => (await import('./zh.js')).zh],
]);

const loaded = new Map<string, Catalogue>();

/** The language of a tag: `pt` for `pt-BR`. */
export const languageOf = (tag: string): string => tag.toLowerCase().replace(/-.*/s, '');

/** Loads a language, if Gatehouse has it. */
export async function loadTranslation(language: string): Promise<void> {
  const load = TRANSLATIONS.get(language);
  if (load && !loaded.has(language)) loaded.set(language, await load());
}

/** A language that has been loaded. */
export const translationOf = (language: string): Catalogue | undefined => loaded.get(language);
