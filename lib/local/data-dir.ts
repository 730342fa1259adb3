import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Variables } from '../core/runtime.js';
import { readVariable } from '../core/settings.js';
import { generateAdminToken } from '../services/passwords/admin-token.js';
import { SIGNING_SECRETS } from '../services/secrets.js';

const LOCK = 'server.pid';
const ANNOUNCEMENT = 'server.json';
const SECRETS = 'secrets.json';

/** The folder that holds the generated secrets and the embedded store. */
export function dataDirOf(env: Variables): string {
  return readVariable(env, 'AUTH_DATA_DIR') ?? '.gatehouse';
}

function readRecord(file: string): Record<string, string> {
  try {
    return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
  } catch {
    // The parser's own message would quote a secret.
    throw new Error(`${file} cannot be read as JSON. Restore it, or delete it to have it made anew.`);
  }
}

function writeRecord(file: string, record: Variables): void {
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, JSON.stringify(record, null, 2), { mode: 0o600 });
  renameSync(draft, file);
}

/** The other live process that holds the folder, if any. */
function holderOf(dataDir: string): number | undefined {
  try {
    const pid = Number(readFileSync(join(dataDir, LOCK), 'utf8'));
    return pid > 0 && pid !== process.pid && process.kill(pid, 0) ? pid : undefined;
  } catch {
    return undefined;
  }
}

/** Two processes with one journal would write over each other, so the second is refused. Gives the way to unlock. */
export function lockDataDir(dataDir: string): () => void {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const file = join(dataDir, LOCK);
  const unlock = (): void => {
    for (const name of [ANNOUNCEMENT, LOCK]) rmSync(join(dataDir, name), { force: true });
  };
  const stale = existsSync(file);
  const holder = holderOf(dataDir);
  if (holder) throw new Error(`Process ${holder} is using ${dataDir}. Stop it, or delete ${file}.`);
  if (stale) unlock();
  writeFileSync(file, String(process.pid), { flag: 'wx' });
  return unlock;
}

/** Tells the CLI, from the process that holds the lock, which variables lead to its store. */
export function announce(dataDir: string, variables: Variables): void {
  writeRecord(join(dataDir, ANNOUNCEMENT), variables);
}

/** What a local server announced, while that server lives. */
export function findAnnounced(dataDir: string): Variables | undefined {
  const file = join(dataDir, ANNOUNCEMENT);
  return holderOf(dataDir) && existsSync(file) ? readRecord(file) : undefined;
}

/** The secrets that the local server has generated so far. */
export function readKeptSecrets(env: Variables): Record<string, string> {
  return readRecord(join(dataDirOf(env), SECRETS));
}

async function keep(env: Variables, makers: Record<string, () => string | Promise<string>>): Promise<Variables> {
  const dataDir = dataDirOf(env);
  const kept = readKeptSecrets(env);
  const unset = Object.entries(makers).filter(([name]) => !readVariable(env, name));
  for (const [name, make] of unset.filter(([name]) => !kept[name])) {
    kept[name] = await make();
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    writeRecord(join(dataDir, SECRETS), kept);
  }
  return Object.fromEntries(unset.map(([name]) => [name, kept[name]]));
}

/** The signing secrets that the environment lacks, from the folder or else anew. */
export function supplySecrets(env: Variables): Promise<Variables> {
  return keep(env, SIGNING_SECRETS);
}

/** `ADMIN_TOKEN_HASH`, if the environment lacks it. A new token is printed, this once. */
export function supplyAdminToken(env: Variables): Promise<Variables> {
  return keep(env, {
    async ADMIN_TOKEN_HASH() {
      const { hash, notice } = await generateAdminToken();
      console.log(notice);
      return hash;
    },
  });
}
