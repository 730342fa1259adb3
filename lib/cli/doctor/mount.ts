import { existsSync } from 'node:fs';
import { findSource } from '../../local/compile.js';
import type { Layout } from '../../local/layout.js';
import { readCode, usesFactory } from '../../local/source-code.js';
import { entryFiles, mountFor } from '../entry-files/files.js';
import { type Insertion, insertionFor } from '../entry-files/insertions.js';
import { type Finding, GATEHOUSE, note, problem } from '../findings.js';

const ENTRY = /gatehouse\/(?:astro|sveltekit|nuxt|react-router|hono)/;
const FACTORY = /(?:create(?:(?:Astro|Nuxt|Hono)Middleware|SvelteKitHandle|ReactRouterAuth)|gatehouseRoutes)/;

function checkFile(file: string, lines: string): Finding[] {
  if (usesFactory(readCode(file), ENTRY, FACTORY)) return [note(`${file} mounts Gatehouse's routes.`)];
  const fix = `Add this to it:\n${lines.trimEnd().replace(/^(?=.)/gm, '  ')}`;
  return [problem(`${file} does not mount Gatehouse's routes, so nobody can sign in.`, fix)];
}

/** Whether the framework's hook or middleware file, which exists, holds Gatehouse. */
export function checkMountFile({ file, text, byHand }: NonNullable<ReturnType<typeof mountFor>>): Finding[] {
  return checkFile(file, byHand ?? text);
}

/** Whether the file in which the app lists its routes holds Gatehouse's. */
export function checkInsertion({ file, imports, byHand }: Insertion): Finding[] {
  return checkFile(file, [...imports, byHand].join('\n'));
}

/** Whether Gatehouse's routes are inside the framework's server, judged by the files' text. */
export function checkMount(layout: Layout): Finding[] {
  if (layout.kind === 'next') return [];
  const [mount, insertion] = [mountFor(layout), insertionFor(layout)];
  const isMissing = (file: string): boolean => !existsSync(file) && !findSource(file.replace(/\.\w+$/, ''));
  const missing = Object.keys(entryFiles(layout)).filter((file) => file.includes('/') && isMissing(file));
  if (missing.length > 0) {
    return [problem(`Gatehouse's routes need ${missing.join(', ')}.`, `Run ${GATEHOUSE} init.`)];
  }
  return [...(mount ? checkMountFile(mount) : []), ...(insertion ? checkInsertion(insertion) : [])];
}
