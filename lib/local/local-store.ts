import type { Variables } from '../core/runtime.js';
import { readVariable } from '../core/settings.js';
import { announce, dataDirOf, lockDataDir } from './data-dir.js';

/** The store of a project that names no deployed one. */
export interface LocalStore {
  /** Lead the Upstash client to it. */
  variables: Variables;
  /** Lets the CLI use the embedded store through this process, with these variables besides. */
  share(more: Variables): void;
  close(): void;
}

/** Opens the Redis at `REDIS_URL`, or else the embedded store under its folder's lock. */
export async function openLocalStore(env: Variables): Promise<LocalStore> {
  const dataDir = dataDirOf(env);
  const redisUrl = readVariable(env, 'REDIS_URL');
  const unlock = redisUrl ? undefined : lockDataDir(dataDir);
  // Loaded here, because the Redis packages would double the start-up time of every other command.
  const { startStore } = await import('./store.js');
  const store = await startStore({ dataDir, redisUrl });
  const variables = { UPSTASH_REDIS_REST_URL: store.url, UPSTASH_REDIS_REST_TOKEN: store.token };
  return {
    variables,
    share(more) {
      if (unlock) announce(dataDir, { ...variables, ...more });
    },
    close() {
      store.close();
      unlock?.();
    },
  };
}
