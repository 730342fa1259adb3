import { readdirSync, readFileSync } from 'node:fs';

const FOLDER = 'tests/release';

/**
 * Each release as `[name, record]`. A released one is never rewritten. To add one, run this in its built checkout:
 *
 *     node tests/release/describe.js --record > tests/release/<name>.json
 *
 * Then write programs/<name>.ts, which uses the types that it adds, and give each new variable a probe.
 */
export const RELEASES = readdirSync(FOLDER)
  .filter((file) => file.endsWith('.json'))
  .map((file) => [file.slice(0, -'.json'.length), JSON.parse(readFileSync(`${FOLDER}/${file}`, 'utf8'))]);

export const wordsOf = (line = '') => line.split(' ').filter(Boolean);
