import { applyEdits, modify } from 'jsonc-parser';
import type { VercelConfig } from '../../local/layout.js';
import { readTextFile, type TextFile } from '../../local/text-file.js';
import { REWRITE_SOURCES, SLASHED_REWRITE_SOURCES } from '../../server/own-paths.js';
import { FUNCTION_PATH } from '../entry-files/files.js';

/** A file as it should be after `init`. */
export interface Change {
  path: string;
  action: 'create' | 'extend';
  contents: Buffer;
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

/** Puts Gatehouse's rewrites first, and so ahead of any catch-all. The rest of the text stays as it is. */
export function mergeRewrites(vercel: VercelConfig): Change[] {
  // `routes` run before `rewrites`, so in a project that has them, that is where the front is.
  const [list, from, to] = vercel.routes
    ? (['routes', 'src', 'dest'] as const)
    : (['rewrites', 'source', 'destination'] as const);
  const present = [...(vercel.routes ?? []), ...(vercel.rewrites ?? [])]
    .filter((entry) => Object.values(entry).includes(FUNCTION_PATH))
    .map((entry) => Reflect.get(entry, 'source') ?? Reflect.get(entry, 'src'));
  const needed = vercel.trailingSlash ? [...REWRITE_SOURCES, ...SLASHED_REWRITE_SOURCES] : REWRITE_SOURCES;
  const missing = needed.filter((source) => !present.includes(source));
  if (missing.length === 0) return [];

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
  return change('vercel.json', file, text);
}
