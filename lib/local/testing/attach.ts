import { isPlainLoopback } from '../../core/http/loopback.js';
import type { Variables } from '../../core/runtime.js';
import { readSettings, readStore, readVariable } from '../../core/settings.js';
import { dataDirOf, findAnnounced, readKeptSecrets } from '../data-dir.js';
import { EMBEDDED_TOKEN_PREFIX } from '../embedded-token.js';
import { readEnvFiles } from '../env-files.js';

function refuse(what: string): never {
  throw new Error(
    `gatehouse/testing refuses ${what}. Use the variables of startTestStore(), on your machine or in CI.`,
  );
}

/** Throws in a deployment or its build, and for variables that were pulled from one. */
export function refuseVercel(env: Variables): void {
  const name = ['VERCEL', 'VERCEL_ENV'].find((each) => readVariable(env, each));
  if (name) refuse(`to run on Vercel or with variables pulled from it, and ${name} is set`);
}

function requireEmbedded(env: Variables): Variables {
  refuseVercel(env);
  const { url, token } = readStore(env) ?? refuse('variables that name no store');
  const { host } = new URL(url);
  if (!isPlainLoopback(url)) refuse(`the store at ${host}, which is not plain HTTP on this machine`);
  if (!token.startsWith(EMBEDDED_TOKEN_PREFIX))
    refuse(`the store at ${host}, which is not Gatehouse's embedded one and may lead to a deployed store`);
  return env;
}

/** The variables of the `gatehouse dev` or `npm start` that runs in the current folder. */
function ofLocalServer(): Variables {
  const project = { ...readEnvFiles(), ...process.env };
  if (readStore(project)) return requireEmbedded(project);
  refuseVercel(project);
  const dataDir = dataDirOf(project);
  const announced = findAnnounced(dataDir);
  if (!announced) {
    throw new Error(
      `gatehouse/testing finds no store: the variables name none, and no local server is using ${dataDir}. Run gatehouse dev in this folder, or use the variables of startTestStore().`,
    );
  }
  const kept = Object.entries(readKeptSecrets(project)).filter(([name]) => !readVariable(project, name));
  const env = requireEmbedded({ ...project, ...Object.fromEntries(kept), ...announced });
  // A project's secrets may be its deployment's too, whose gate would then accept a token made for its address.
  const { origin } = readSettings(env);
  if (!isPlainLoopback(origin.replace(/^https:/, 'http:')))
    refuse(`to sign for ${origin} with the project's own secrets, since AUTH_URL is not on this machine`);
  return env;
}

/**
 * The given variables, else this process's if they name a store, else the local server's. Throws unless they lead to an
 * embedded store. It decides from the variables alone, so a store that is refused is sent nothing.
 */
export function findTestVariables(given: Variables | undefined): Variables {
  refuseVercel(process.env);
  if (given) return requireEmbedded({ ...given });
  return readStore(process.env) ? requireEmbedded({ ...process.env }) : ofLocalServer();
}
