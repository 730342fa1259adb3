import type { AuthUser } from '../../core/auth-user.js';
import { hookFailure, runHook } from '../../services/hooks/deadline.js';
import { HOOK_SECONDS } from '../../services/hooks/hooks.js';
import type { Services } from '../../services/index.js';
import { type Account, userOf } from '../users/account.js';
import { readAccount } from '../users/lookup.js';

/** As UTF-8. With the longest name and 30 groups, a session cookie then stays within a browser's 4,096 bytes. */
const MAX_BYTES = 1024;

const isPlainObject = (value: unknown): boolean => Object.prototype.toString.call(value) === '[object Object]';

/** `JSON.stringify` would silently drop a function, and turn a Map into `{}` and NaN into null. */
function onlyJson(_name: string, value: unknown): unknown {
  const isScalar = value == null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value);
  if (isScalar || Array.isArray(value) || isPlainObject(value)) return value;
  throw new TypeError('Not JSON');
}

function toJsonObject(answer: unknown): string {
  try {
    const text = JSON.stringify(answer, onlyJson);
    if (text.startsWith('{')) return text;
  } catch {
    // The error may quote the answer.
  }
  throw hookFailure('claims', 'returned something other than a JSON object');
}

/** What the site's `claims` hook gives this account, if anything. Throws `hook_failed`. */
export async function customClaims({ hooks, config }: Services, account: Account): Promise<AuthUser['custom']> {
  if (!hooks.claims) return undefined;
  const user = structuredClone(userOf(config, account));
  const answer = await runHook('claims', HOOK_SECONDS, () => hooks.claims?.({ user }));
  if (answer === undefined || answer === null) return undefined;
  const text = toJsonObject(answer);
  const bytes = Buffer.byteLength(text);
  if (bytes > MAX_BYTES) throw hookFailure('claims', `returned ${bytes} bytes of JSON, and the limit is ${MAX_BYTES}`);
  return JSON.parse(text);
}

/** The same for a user as the store has them now, with the version at which that was. */
export async function currentClaims(
  services: Services,
  userId: string,
): Promise<{ version: number | undefined; custom: AuthUser['custom'] }> {
  const account = await readAccount(services, userId);
  return { version: account?.version, custom: account ? await customClaims(services, account) : undefined };
}
