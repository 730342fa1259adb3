import { parse } from 'dotenv';
import type { Variables } from '../core/runtime.js';
import { readTextFile } from './text-file.js';

/** The variables in a file that must exist. `$` is never expanded, so that a hash stays whole. */
export function readEnvFile(path: string): Variables {
  const file = readTextFile(path);
  if (!file) throw new Error(`There is no file ${path}.`);
  return parse(file.text);
}

/** The variables in the current folder's .env and, over those, its .env.local. */
export function readEnvFiles(): Variables {
  return Object.assign({}, ...['.env', '.env.local'].map((path) => parse(readTextFile(path)?.text ?? '')));
}
