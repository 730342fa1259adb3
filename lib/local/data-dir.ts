import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { generateSecret, generateSigningKey } from '../env/generate.js';
import { readVariable } from '../env/settings.js';
import { hashAdminToken } from '../passwords/admin-token.js';

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Two servers with one journal would write over each other, so the second is refused. */
export function lockDataDir(dataDir: string): void {
  const file = join(dataDir, 'server.pid');
  const holder = existsSync(file) ? Number(readFileSync(file, 'utf8')) : 0;
  if (isRunning(holder)) throw new Error(`Process ${holder} is using ${dataDir}. Stop it, or delete ${file}.`);
  writeFileSync(file, String(process.pid));
}

/** Sets each secret that the environment lacks, from the folder or else anew. Gives the admin token if it is new. */
export async function supplySecrets(dataDir: string, env: NodeJS.ProcessEnv): Promise<string | undefined> {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const file = join(dataDir, 'secrets.json');
  const kept: Record<string, string> = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
  let adminToken: string | undefined;
  const makers = {
    AUTH_SECRET: generateSecret,
    AUTH_SIGNING_KEY: generateSigningKey,
    ADMIN_TOKEN_HASH(): Promise<string> {
      adminToken = generateSecret();
      return hashAdminToken(adminToken);
    },
  };
  for (const [name, make] of Object.entries(makers)) {
    if (readVariable(env, name)) continue;
    kept[name] ??= await make();
    env[name] = kept[name];
  }
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, JSON.stringify(kept, null, 2), { mode: 0o600 });
  renameSync(draft, file);
  return adminToken;
}
