import { applyEdits, modify } from 'jsonc-parser';
import type { Layout } from '../../local/layout.js';
import { readTextFile, type TextFile } from '../../local/text-file.js';
import { DELETION_PATH, REWRITE_SOURCES, SLASHED_REWRITE_SOURCES } from '../../server/own-paths.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import { applyInsertion, type Insertion } from '../entry-files/insertions.js';
import { fallbackPage, missingSettings } from './presets.js';

/** A file as it should be after `init`. */
export interface Change {
  path: string;
  action: 'create' | 'extend';
  contents: Buffer;
  /** The lines that the plan shows: new ones in a file of the user's, or those made for this site. */
  added?: string[];
}

/** Lines that ignore each name already, as people and templates write them. */
const IGNORED_BY = {
  'node_modules/': /^(\*\*)?\/?node_modules\/?$/,
  '.env.local': /^\/?(\.env\.local|\.env\.?\*(\.local)?|\*\.local)$/,
  '.gatehouse*': /^\/?\.gatehouse[*/]?$/,
};

function change(path: string, file: TextFile | undefined, text: string): Change[] {
  return [{ path, action: file ? 'extend' : 'create', contents: file?.encode(text) ?? Buffer.from(text) }];
}

/** Adds lines to the end of a file, in its own encoding and with its own line breaks. */
export function appendLines(path: string, lines: string[]): Change[] {
  if (lines.length === 0) return [];
  const file = readTextFile(path);
  const { text = '', eol = '\n' } = file ?? {};
  const gap = text === '' ? '' : /[\r\n]$/.test(text) ? eol : eol + eol;
  return change(path, file, text + gap + ['# Gatehouse', ...lines, ''].join(eol));
}

/** Adds the names that an ignore file lacks. */
export function ignore(path: string, names: (keyof typeof IGNORED_BY)[]): Change[] {
  const lines = (readTextFile(path)?.text ?? '').split(/[\r\n]/);
  const missing = names.filter((name) => !lines.some((line) => IGNORED_BY[name].test(line.trimEnd())));
  return appendLines(path, missing);
}

/** Adds Gatehouse to a source file, if its shape is a usual one. */
export function insertInto(insertion: Insertion): Change[] {
  const file = readTextFile(insertion.file);
  const text = file && applyInsertion(insertion, file.text, file.eol);
  if (!file || !text) return [];
  const before = file.text.split(/[\r\n]+/);
  const added = text.split(/[\r\n]+/).filter((line) => !before.includes(line));
  return change(insertion.file, file, text).map((each) => ({ ...each, added }));
}

/** Puts Gatehouse's rewrites first, and so ahead of any catch-all, and mends the preset. The rest stays as it is. */
export function mergeVercelConfig(layout: Layout): Change[] {
  const { vercel } = layout;
  // `routes` run before `rewrites`, so in a project that has them, that is where the front is.
  const [list, from, to] = vercel.routes
    ? (['routes', 'src', 'dest'] as const)
    : (['rewrites', 'source', 'destination'] as const);
  const present = [...(vercel.routes ?? []), ...(vercel.rewrites ?? [])]
    .filter((entry) => Object.values(entry).includes(FUNCTION_PATH))
    .map((entry) => Reflect.get(entry, 'source') ?? Reflect.get(entry, 'src'));
  const needed = vercel.trailingSlash ? [...REWRITE_SOURCES, ...SLASHED_REWRITE_SOURCES] : REWRITE_SOURCES;
  // A project that was set up without the shared path may have another use for it, and works without that rewrite.
  const missing = needed.filter(
    (source) => !present.includes(source) && (source !== DELETION_PATH || present.length === 0),
  );
  const settings = Object.entries(missingSettings(layout));
  if (missing.length === 0 && settings.length === 0) return [];

  const file = readTextFile('vercel.json');
  const eol = file?.eol ?? '\n';
  let text = file?.text.trim() ? file.text : `{}${eol}`;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = {
    eol,
    insertSpaces: !indent.includes('\t'),
    tabSize: indent.includes('\t') ? 4 : indent.length,
  };
  if (vercel[list] === null) text = applyEdits(text, modify(text, [list], [], {}));
  for (const [index, source] of missing.entries()) {
    const entry = { [from]: source, [to]: FUNCTION_PATH };
    text = applyEdits(text, modify(text, [list, index], entry, { isArrayInsertion: true, formattingOptions }));
  }
  const fallback = fallbackPage(layout);
  if (fallback) {
    // A route, unlike a rewrite, would otherwise come before the files.
    const isFilesFirst = !vercel.routes || vercel.routes.some((route) => 'handle' in route);
    for (const entry of [...(isFilesFirst ? [] : [{ handle: 'filesystem' }]), { [from]: '/(.*)', [to]: fallback }]) {
      text = applyEdits(text, modify(text, [list, -1], entry, { isArrayInsertion: true, formattingOptions }));
    }
  }
  for (const [name, value] of settings) text = applyEdits(text, modify(text, [name], value, { formattingOptions }));
  const added = settings.map(([name, value]) => `"${name}": ${JSON.stringify(value)}`);
  return change('vercel.json', file, text).map((each) => ({ ...each, added }));
}
