import type { Party } from '../../core/audit.js';
import { hasCode } from '../../core/errors.js';
import { readCookie } from '../../core/http/cookies.js';
import { afterReply } from '../../services/background.js';
import { clientIp } from '../../services/rate-limits/ip-address.js';
import { factorLimitId, knownBrowsersLimitId, type Reservation } from '../../services/rate-limits/login.js';
import { digest } from '../../services/store/digest.js';
import { withRetryBudget } from '../../services/store/retry-budget.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';

/** What a device cookie carries: that this browser has signed in to the account before. */
export interface DevicePayload {
  userId: string;
  /** Tells the account from a deleted one that had its id. */
  importedAt?: number | undefined;
}

type Target = Party & { importedAt?: number };

/** Whether a device cookie is this very account's. */
export function isDeviceOf(device: DevicePayload | null, account: Target | null | undefined): boolean {
  return device !== null && device.userId === account?.id && device.importedAt === account.importedAt;
}

/** One try at a secret. Its parts may be promises, so that their reads overlap with those of the limits. */
interface Attempt<Proof> {
  /** For the audit log: what was tried, and on whom. Typed text never goes there. */
  method: string;
  target?: Target | null | Promise<Target | null>;
  /** What a failure is counted against: the user's id, or a stand-in where there is no user. Null for a guest. */
  account: string | Promise<string> | null;
  /** Gives null for a wrong secret. */
  verify(): Promise<Proof | null>;
}

async function reserve(
  { services, request }: Call,
  { account: pendingAccount, target }: Pick<Attempt<unknown>, 'account' | 'target'>,
): Promise<Reservation> {
  const { loginLimits, tokens } = services;
  const [account, device] = await Promise.all([
    pendingAccount,
    tokens.verifyPayload<DevicePayload>('device', readCookie(request, 'device')),
  ]);
  if (account === null) return loginLimits.reserveForGuest(clientIp(request));
  const known = device && isDeviceOf(device, await target) ? device.userId : null;
  if (known === account) return loginLimits.reserveForKnownBrowser(knownBrowsersLimitId(account));
  if (known && factorLimitId(known) === account) return loginLimits.reserveForKnownBrowser(account);
  return loginLimits.reserve(clientIp(request), account);
}

/** Checks a secret under the rate limits. The attempt is paid for first, so guesses sent at once cannot outrun them. */
export async function attempt<Proof>(
  call: Call,
  { method, target, account, verify }: Attempt<Proof>,
): Promise<Proof | null> {
  const facts = Promise.resolve(target)
    .catch(() => null)
    .then((party) => ({ target: party, detail: method }));
  const reserved = await reserve(call, { account, target }).catch(async (thrown) => {
    if (hasCode(thrown, 'rate_limited')) await record(call, 'rate_limited', await facts);
    throw thrown;
  });
  let proof: Proof | null | undefined;
  try {
    proof = await verify();
  } finally {
    // With a retry budget of its own, since an outage may have used up the request's.
    if (proof !== null) afterReply(call.services, withRetryBudget(reserved.refund));
  }
  if (proof === null) await Promise.all([reserved.fail(), record(call, 'login_failed', await facts)]);
  return proof;
}

/** If the shared attempt failed on the store, trying again alone would wait as long once more, and pass 5 s in all. */
function rethrowOutage(thrown: unknown): null {
  if (hasCode(thrown, 'store_unavailable')) throw thrown;
  return null;
}

/**
 * Lets identical requests that arrive together share one success, so that a script's parallel calls do not fill its
 * own rate limit. A refusal is never shared: each pays for its own. Not for a secret that must work once only.
 */
export async function shared<Proof>(
  call: Call,
  sent: string[],
  work: () => Promise<Proof | null>,
): Promise<Proof | null> {
  const { runningAttempts } = call.services;
  const key = digest(JSON.stringify([clientIp(call.request), ...sent]));
  const running = runningAttempts.get(key) as Promise<Proof | null> | undefined;
  if (running) return (await running.catch(rethrowOutage)) ?? work();

  const proof = work();
  runningAttempts.set(key, proof);
  try {
    return await proof;
  } finally {
    runningAttempts.delete(key);
  }
}
