import { statSync } from 'node:fs';
import { posix } from 'node:path';
import { isOwnRoute } from '../../gate/own-routes.js';
import { findSource } from '../../local/compile.js';
import { listFunctions } from '../../local/functions.js';
import type { Layout } from '../../local/layout.js';
import { blankStrings, readCode } from '../../local/source-code.js';
import { entryFiles, FUNCTION_PATH, mountFor } from '../entry-files/files.js';
import { insertionFor } from '../entry-files/insertions.js';
import { OPTIONS_NAME } from '../entry-files/options.js';
import { type Finding, note, problem } from '../findings.js';

const FACTORY = /\bcreate(?:Gatehouse|NextAuth|ReactRouterAuth|SvelteKitHandle|(?:Astro|Nuxt|Hono)Middleware)\s*\(/g;
const HOOK = /\b(?:beforeSignIn|claims|onEvent)\s*[(:,}]|\bhooks\s*(?:[,}]|:\s*\w)/;

/** The project's file that an import names. `~~/` is Nuxt's name for the project's folder, and `@/` is often that or src. */
function resolve(from: string, name: string): string | undefined {
  const aliased = /^(?:~~?|@)\/(.*)/.exec(name)?.[1];
  const paths = aliased ? [aliased, `src/${aliased}`] : name.startsWith('.') ? [posix.join(from, '..', name)] : [];
  return paths
    .flatMap((path) => [path, findSource(path.replace(/\.m?js$/, '')), findSource(`${path}/index`)])
    .find((path) => path && statSync(path, { throwIfNoEntry: false })?.isFile());
}

/** The code of a file and of all the project's files that it imports. */
function codeFrom(file: string, found = new Map<string, string>()): Map<string, string> {
  if (found.has(file)) return found;
  const code = readCode(file);
  found.set(file, code);
  for (const [, name = ''] of code.matchAll(/\b(?:from|import|require)\s*\(?\s*['"]([^'"]+)['"]/g)) {
    const imported = resolve(file, name);
    if (imported) codeFrom(imported, found);
  }
  return found;
}

/** What each call that makes a Gatehouse is given after the config, without white space. */
function optionsIn(code: string): string[] {
  const bare = blankStrings(code);
  return [...bare.matchAll(FACTORY)].map(({ 0: call, index }) => {
    let [depth, comma, at] = [1, 0, index + call.length];
    for (; depth > 0 && at < bare.length; at++) {
      const sign = bare.charAt(at);
      if ('([{'.includes(sign)) depth += 1;
      if (')]}'.includes(sign)) depth -= 1;
      if (sign === ',' && depth === 1) comma ||= at + 1;
    }
    return comma ? code.slice(comma, at - 1).replace(/\s/g, '') : '';
  });
}

/** Stands for the hooks that a file's Gatehouse gets: the same for the same hooks, and empty for none. */
function hooksOf(file: string): string {
  const sources = [...codeFrom(file).values()];
  const given = sources.flatMap(optionsIn).filter(Boolean);
  if (given.length === 0) return '';
  // A bare name is the importer's own choice. Anything more may add a hook, or take one away.
  const written = given.filter((options) => !/^[\w$]+,?$/.test(options) && /\bhooks\b/.test(options));
  const defining = sources.filter((code) => HOOK.test(code)).map((code) => code.replace(/\s/g, ''));
  return [...written, ...defining].sort().join('\n');
}

/** The files that answer Gatehouse's routes. */
function routeFiles(layout: Layout): string[] {
  if (!layout.isMounted)
    return [...listFunctions()].filter(([path]) => path === FUNCTION_PATH || isOwnRoute(path)).map(([, file]) => file);
  const inNext = layout.kind === 'next' ? Object.keys(entryFiles(layout)).filter((file) => /\/route\./.test(file)) : [];
  return [...inNext, mountFor(layout)?.file ?? insertionFor(layout)?.file].flatMap((file) => file ?? []);
}

/** Whether every function that can sign someone in has the same hooks, judged by the files' text. */
export function checkHooks(layout: Layout): Finding[] {
  const files = routeFiles(layout).filter((file) => [...codeFrom(file).values()].some((code) => code.match(FACTORY)));
  const shared = findSource(OPTIONS_NAME);
  const fix = `Keep the options in ${shared ?? OPTIONS_NAME}, and pass them after the config wherever a Gatehouse is made.`;
  const lacking = files.filter((file) => !shared || !hooksOf(file) || !codeFrom(file).has(shared));
  if (shared && HOOK.test(readCode(shared)) && lacking.length > 0) {
    const text = `The hooks in ${shared} do not reach ${lacking.join(' and ')}, so a sign-in there gets round beforeSignIn.`;
    return [problem(text, fix)];
  }
  const kinds = new Set(files.map(hooksOf));
  if (kinds.size > 1)
    return [problem(`${files.join(' and ')} have different hooks, so a sign-in can get round beforeSignIn.`, fix)];
  return kinds.size === 0 || kinds.has('') ? [] : [note("All of Gatehouse's routes have the same hooks.")];
}
