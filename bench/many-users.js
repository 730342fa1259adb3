// Import, backup and restore by the command line, with ten times the users.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startStore } from '../dist/local/store.js';
import { printTable } from './figures.js';
import { startRedis } from './store.js';

const CLI = join(import.meta.dirname, '../dist/cli/main.js');
const MANY = Number(process.env.BENCH_USERS ?? 100_000);
const KIND = process.env.BENCH_STORE ?? 'Redis';
const FEW = MANY / 10;
const HASH = '$2b$06$XOIeLKrVOmglqAvVZWzRNe5Cv.dfGHjYeStfV9hKoCCqpDzNYixea';

const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
process.once('exit', () => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, 'auth.config.mjs'), 'export default {};');

/** A new, empty store, and the variables of a site that uses it. */
async function openStore() {
  const redis = await startRedis();
  if (KIND === 'Redis') return redis;
  redis.close();
  const { url, token, close } = await startStore({});
  return { env: { ...redis.env, UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token }, close };
}

/** The seconds that a command takes. It must report this many users. */
async function time({ env }, count, ...command) {
  const variables = Object.entries(env).map((pair) => pair.join('='));
  writeFileSync(join(folder, 'site.env'), variables.join('\n'));
  const start = performance.now();
  const args = [CLI, ...command, '--env-file', 'site.env', '--json'];
  const { imported, users = imported } = JSON.parse(
    (await promisify(execFile)(process.execPath, args, { cwd: folder })).stdout,
  );
  if (users !== count) throw new Error(`${command[0]} did ${users} of ${count} users.`);
  return (performance.now() - start) / 1000;
}

async function measure(count) {
  const rows = Array.from({ length: count }, (_, at) => `auth0|${at},user${at}@example.com,${HASH}`);
  writeFileSync(join(folder, 'users.csv'), ['id,email,password_hash', ...rows].join('\n'));
  const first = await openStore();
  const seconds = {
    import: await time(first, count, 'import', 'users.csv'),
    backup: await time(first, count, 'backup', 'backup.jsonl', '--force'),
  };
  first.close();
  const second = await openStore();
  seconds.restore = await time(second, count, 'restore', 'backup.jsonl');
  seconds['restore --replace'] = await time(second, count, 'restore', 'backup.jsonl', '--replace', '--yes');
  second.close();
  return seconds;
}

const [one, few, many] = [await measure(1), await measure(FEW), await measure(MANY)];
printTable(
  `Many users, in the ${KIND} store`,
  Object.keys(one).map((command) => ({
    Command: command,
    '1 user, s': one[command].toFixed(1),
    [`${FEW}, s`]: few[command].toFixed(1),
    [`${MANY}, s`]: many[command].toFixed(1),
    Ratio: (many[command] / few[command]).toFixed(1),
    // What one user takes is the start of a process, and would flatter the ratio.
    'Ratio without the start': ((many[command] - one[command]) / (few[command] - one[command])).toFixed(1),
  })),
);
