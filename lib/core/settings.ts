import type { GatehouseError } from './errors.js';
import { CoreError } from './errors.js';
import type { Variables } from './runtime.js';

/** Seconds by which a token may come from the future. Expiry has no leeway. */
export const CLOCK_LEEWAY = 30;
/** Seconds that an OAuth app's access token lives. */
export const APP_ACCESS_TTL = 3600;
export const DEFAULT_ACCESS_TTL = 900;
const MIN_SECRET_LENGTH = 32;
export const MAX_SECONDS = 34_560_000; // 400 days

/** The environment variables, checked. Times are in seconds. */
export interface Settings {
  /** The first signs; all verify. Likewise `signingKeys`. */
  secrets: string[];
  signingKeys: string[];
  origin: string;
  prefix: string;
  store: { url: string; token: string } | null;
  adminTokenHash: string | undefined;
  accessTtl: number;
  idleTtl: number;
  sessionTtl: number;
  refreshGrace: number;
  revocationLag: number | 'off';
}

/** The error for a bad variable. The log names it; the caller learns nothing. */
export function badVariable(name: string, problem: string): GatehouseError {
  return new CoreError('misconfigured', { detail: `${name} ${problem}.` });
}

function unquote(text: string): string {
  return text
    .trim()
    .replace(/^(["'])([^"']*)\1$/, '$2')
    .trim();
}

/** A variable without the quotes, spaces and `NAME=` that pasting adds. Empty counts as unset. */
export function readVariable(env: Variables, name: string): string | undefined {
  const text = unquote(env[name] ?? '');
  return (text.startsWith(`${name}=`) ? unquote(text.slice(name.length + 1)) : text) || undefined;
}

/** The entries of a variable that rotates. */
export function readEntries(env: Variables, name: string): string[] {
  const values = (readVariable(env, name) ?? '')
    .split(/,|(?=-----BEGIN)/)
    .map(unquote)
    .filter(Boolean);
  if (values.length === 0) throw badVariable(name, 'is not set');
  return values;
}

function readSeconds(env: Variables, name: string, fallback: number, least: number): number {
  const text = readVariable(env, name) ?? String(fallback);
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= MAX_SECONDS) return Number(text);
  throw badVariable(name, `must be a whole number of seconds from ${least} to ${MAX_SECONDS}`);
}

function parseOrigin(name: string, text: string): string {
  try {
    const url = new URL(text.includes('://') ? text : `https://${text}`);
    if (url.protocol === 'https:' || url.protocol === 'http:') return url.origin;
  } catch {
    // Reported below, without the value.
  }
  throw badVariable(name, 'must be an http or https address');
}

function readOrigin(env: Variables): string {
  const fromVercel = env.VERCEL_ENV === 'production' ? 'VERCEL_PROJECT_PRODUCTION_URL' : 'VERCEL_BRANCH_URL';
  for (const name of ['AUTH_URL', fromVercel, 'VERCEL_URL']) {
    const text = readVariable(env, name);
    if (text) return parseOrigin(name, text);
  }
  throw badVariable('AUTH_URL', 'is not set');
}

/** The store under Upstash's variable names or Vercel KV's, if either is set. */
export function readStore(env: Variables): Settings['store'] {
  for (const family of ['UPSTASH_REDIS_REST', 'KV_REST_API']) {
    const url = readVariable(env, `${family}_URL`);
    if (!url) continue;
    const token = readVariable(env, `${family}_TOKEN`);
    if (!token) throw badVariable(`${family}_TOKEN`, 'is not set');
    return { url: parseOrigin(`${family}_URL`, url), token };
  }
  return null;
}

/** The store's URL and token, for code that cannot work without it. */
export function requireStore({ store }: Settings): { url: string; token: string } {
  if (!store) throw badVariable('UPSTASH_REDIS_REST_URL', 'is not set');
  return store;
}

/** Throws `misconfigured`, naming the first bad variable. There is no fallback secret. */
export function readSettings(env: Variables): Settings {
  const secrets = readEntries(env, 'AUTH_SECRET');
  if (secrets.some((secret) => secret.length < MIN_SECRET_LENGTH)) {
    throw badVariable('AUTH_SECRET', `needs at least ${MIN_SECRET_LENGTH} characters in each entry`);
  }
  const lagIsOff = readVariable(env, 'AUTH_REVOCATION_LAG')?.toLowerCase() === 'off';
  const idleTtl = readSeconds(env, 'AUTH_IDLE_TTL', 604800, 1);
  return {
    secrets,
    signingKeys: readEntries(env, 'AUTH_SIGNING_KEY'),
    origin: readOrigin(env),
    prefix: readVariable(env, 'AUTH_PREFIX') ?? 'gatehouse',
    store: readStore(env),
    adminTokenHash: readVariable(env, 'ADMIN_TOKEN_HASH')?.replace(/\\+\$|\$\$/g, '$'),
    // Only a refresh shows that a session is in use. A token that outlived the idle limit would sign a busy user out.
    accessTtl: Math.min(readSeconds(env, 'AUTH_ACCESS_TTL', DEFAULT_ACCESS_TTL, 1), Math.ceil(idleTtl / 2)),
    idleTtl,
    sessionTtl: readSeconds(env, 'AUTH_SESSION_TTL', 2592000, 1),
    refreshGrace: readSeconds(env, 'AUTH_REFRESH_GRACE', 30, 0),
    revocationLag: lagIsOff ? 'off' : readSeconds(env, 'AUTH_REVOCATION_LAG', 5, 0),
  };
}
