import { readTextFile } from './text-file.js';

const STRING_OR_COMMENT =
  /('(?:\\.|[^'\\\r\n])*'|"(?:\\.|[^"\\\r\n])*"|`(?:\\[\s\S]|[^`\\])*`|\\.)|\/\/.*|\/\*[\s\S]*?\*\//g;

/** JavaScript with spaces in place of its comments, so that every position stays what it was. */
export function blankComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (found, kept) => kept ?? found.replace(/[^\r\n]/g, ' '));
}

/** A source file without its comments. A missing file is empty. */
export function readCode(file: string | undefined): string {
  return blankComments((file && readTextFile(file)?.text) || '');
}

/**
 * Whether code imports a factory from a module, calls it, and does something with what it makes. It cannot tell whether
 * that happens on every request.
 */
export function usesFactory(code: string, module: RegExp, factory: RegExp): boolean {
  if (!new RegExp(`['"]${module.source}['"]`).test(code)) return false;
  const alias = new RegExp(`\\b${factory.source} as (\\w+)`).exec(code)?.[1];
  const call = new RegExp(
    `(export\\s+)?(?:(?:const|let|var)\\s+(\\w+)[^=;\\n]*=\\s*|(^))?\\b${alias ?? factory.source}\\s*\\(`,
    'gm',
  );
  const bare = code.replace(/(['"]).*?\1/g, "''");
  return [...bare.matchAll(call)].some(({ 1: exported, 2: name, 3: atStart }) => {
    if (!name) return atStart === undefined;
    // Beside a default export, Vercel runs no other.
    if (exported && !/\bexport\s+default\b/.test(bare) && !/\bfunction (middleware|proxy)\b/.test(bare)) return true;
    return bare.split(new RegExp(`\\b${name}\\b`)).length > 2;
  });
}
