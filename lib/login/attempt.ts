import { readCookie } from '../http/cookies.js';
import { clientAddress } from '../rate-limits/address.js';
import type { Services } from '../services.js';
import { digest } from '../store/digest.js';

/** One try at a secret. */
interface Attempt {
  /** The user's id, or a stand-in for a name that nobody has. */
  account: string;
  secret: string;
  verify(): Promise<boolean>;
}

async function knownDevice({ tokens }: Services, request: Request, account: string): Promise<{ deviceId?: string }> {
  const cookie = readCookie(request, 'device');
  const device = cookie ? await tokens.verifyDevice(cookie) : null;
  return device?.userId === account ? { deviceId: device.deviceId } : {};
}

/** The attempt is paid for before the hash, so that guesses sent at once cannot outrun the limit. */
async function verifyWithinLimits(
  services: Services,
  request: Request,
  { account, verify }: Attempt,
): Promise<boolean> {
  const address = clientAddress(request);
  const device = await knownDevice(services, request, account);
  const reserved = await services.loginLimits.begin({ address, account, ...device });
  let verdict: boolean | undefined;
  try {
    verdict = await verify();
    return verdict;
  } finally {
    if (verdict === false) services.log('login_failed', { address });
    await (verdict === false ? reserved.fail() : reserved.refund());
  }
}

/**
 * Checks a secret under the rate limits. Identical requests that arrive together share one success,
 * so a script's parallel calls do not fill its own allowance. A failure is never shared: each pays for its own.
 */
export async function attempt(services: Services, request: Request, tried: Attempt): Promise<boolean> {
  const { runningAttempts } = services;
  const key = digest(JSON.stringify([clientAddress(request), tried.account, tried.secret]));
  const running = runningAttempts.get(key);
  if (running) return (await running.catch(() => false)) || verifyWithinLimits(services, request, tried);

  const verdict = verifyWithinLimits(services, request, tried);
  runningAttempts.set(key, verdict);
  try {
    return await verdict;
  } finally {
    runningAttempts.delete(key);
  }
}
