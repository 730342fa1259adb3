import type { Config } from '../core/config.js';
import type { Variables } from '../core/runtime.js';
import { readStore, readVariable } from '../core/settings.js';
import { findSource } from '../local/compile.js';
import { dataDirOf, findAnnounced, readKeptSecrets, supplySecrets } from '../local/data-dir.js';
import { readEnvFile } from '../local/env-files.js';
import { readEnvironment, readPort } from '../local/environment.js';
import { openLocalStore } from '../local/local-store.js';
import { loadConfig } from './load-config.js';

/** Stands in for `AUTH_URL` where a deployment's variables give none. */
export const NO_ORIGIN = 'https://auth-url-is-not-set.invalid';

/** Variables that lead to a store, and the way to let go of it. */
export interface OpenStore {
  env: Variables;
  isDeployed?: true;
  close(): void;
}

/** Vercel gives a deployment its URL at run time, so a pulled file may hold none. */
function withOrigin(env: Variables, fallback: string): Variables {
  const known = readVariable(env, 'AUTH_URL') ?? readVariable(env, 'VERCEL_PROJECT_PRODUCTION_URL');
  return { ...env, AUTH_URL: known ?? fallback };
}

function openDeployed(env: Variables, url: string): OpenStore {
  console.error(`Using the deployed store at ${new URL(url).host}.`);
  return { env: withOrigin(env, NO_ORIGIN), isDeployed: true, close: () => undefined };
}

async function openLocal(given: Variables): Promise<OpenStore> {
  const dataDir = dataDirOf(given);
  const ADMIN_TOKEN_HASH = readVariable(given, 'ADMIN_TOKEN_HASH') ?? readKeptSecrets(given).ADMIN_TOKEN_HASH;
  const secrets = { ...(await supplySecrets(given)), ADMIN_TOKEN_HASH };
  const env = withOrigin({ ...given, ...secrets }, `http://127.0.0.1:${readPort()}`);
  const hasRedis = readVariable(env, 'REDIS_URL') !== undefined;
  const announced = hasRedis ? undefined : findAnnounced(dataDir);
  if (announced) {
    console.error(`Using the local store in ${dataDir}, through the running server.`);
    return { env: { ...env, ...announced }, close: () => undefined };
  }
  const store = await openLocalStore(env);
  console.error(hasRedis ? 'Using the Redis at REDIS_URL.' : `Using the local store in ${dataDir}.`);
  return { env: { ...env, ...store.variables }, close: store.close };
}

/**
 * Opens the deployed store if the variables name one, else the local one, and says which on stderr.
 * A named file stands alone: neither .env.local nor the shell can lend it another deployment's secrets.
 */
export async function openStore(envFile: string | undefined): Promise<OpenStore> {
  const env = envFile === undefined ? readEnvironment() : readEnvFile(envFile);
  const deployed = readStore(env);
  if (deployed) return openDeployed(env, deployed.url);
  if (envFile !== undefined) throw new Error(`${envFile} sets neither UPSTASH_REDIS_REST_URL nor KV_REST_API_URL.`);
  return openLocal(env);
}

/** The config and the variables of the project in the current folder, as `createServices` takes them. */
export async function openProject(options: { envFile?: string | undefined }): Promise<OpenStore & { config: Config }> {
  const config = await loadConfig();
  const store = await openStore(options.envFile);
  // Under the default roles, for one, the last administrator of a site with other roles could be deleted.
  if (store.isDeployed && !findSource('auth.config')) {
    throw new Error(
      "This folder has no auth.config, and a deployed store needs the site's own. Run this in the project's folder. If the site sets nothing, create auth.config.mjs with: export default {};",
    );
  }
  return { config, ...store };
}
