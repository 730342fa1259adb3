import type { Config } from '../../core/config.js';
import { commit, readValue } from '../store/batch.js';
import { digest } from '../store/digest.js';
import type { Store } from '../store/store.js';
import { createLimiter, type Limiter, limitedUntil } from './limiter.js';

/** An attempt that has been paid for. */
export interface Reservation {
  /** Gives it back: the secret was right, or was never checked. */
  refund(): Promise<void>;
  /** Keeps it, and blocks the IP address if that was its last attempt. */
  fail(): Promise<void>;
}

/** Second-factor guesses are counted apart from passwords, so that only someone past the first factor can use them up. */
export function factorLimitId(userId: string): string {
  return `factor ${userId}`;
}

/** Browsers that have signed in to an account are counted apart from strangers, but together: more cookies buy no more guesses. */
export function knownBrowsersLimitId(userId: string): string {
  return `browsers ${userId}`;
}

/** The limits on failed sign-ins. */
export interface LoginLimits {
  /** When the block on an IP address lifts; in the past if there is none. */
  blockedUntil(ip: string): Promise<number>;
  /** Pays for one attempt, or throws `rate_limited`. */
  reserve(ip: string, account: string): Promise<Reservation>;
  /** The same for a browser that the account knows, whose IP address does not count. */
  reserveForKnownBrowser(account: string): Promise<Reservation>;
  /** Whether any of these limits is used up. */
  isLocked(...accounts: string[]): Promise<boolean>;
  unlock(...accounts: string[]): Promise<void>;
}

/** Builds the limits that the config asks for. */
export function createLoginLimits(store: Store, limits: Config['rateLimits']): LoginLimits {
  const byIp = createLimiter(store, 'address', limits.address);
  const byAccount = createLimiter(store, 'account', limits.account);
  const blockKey = (ip: string): string => `${store.keys.limit('block')}:${ip}`;
  const accountId = (account: string): string => digest(`account ${account}`);

  /** Takes one from each limit at once, and keeps none of them unless all had room. */
  async function take(...limits: [Limiter, string][]): Promise<{ refund(): Promise<void>; firstIsSpent: boolean }> {
    const results = await Promise.all(
      limits.map(async ([limiter, id]) => ({ limiter, id, ...(await limiter.add(id, 1)) })),
    );
    async function refund(): Promise<void> {
      // After the window has turned, a refund would become credit in the next one.
      const open = results.filter(({ reset }) => Date.now() < reset);
      await Promise.all(open.map(({ limiter, id }) => limiter.add(id, -1)));
    }
    const refused = results.filter(({ success }) => !success);
    if (refused.length === 0) return { refund, firstIsSpent: results[0]?.remaining === 0 };
    await refund();
    throw limitedUntil(Math.max(...refused.map(({ reset }) => reset)));
  }

  async function block(ip: string): Promise<void> {
    const { blockSeconds } = limits.address;
    await commit(store, { writes: [['SET', blockKey(ip), Date.now() + blockSeconds * 1000, 'EX', blockSeconds]] });
  }

  return {
    blockedUntil: async (ip) => Number(await readValue(store, ['GET', blockKey(ip)])),
    async reserve(ip, account) {
      const { refund, firstIsSpent } = await take([byIp, ip], [byAccount, accountId(account)]);
      return { refund, fail: async () => (firstIsSpent ? block(ip) : undefined) };
    },
    async reserveForKnownBrowser(account) {
      const { refund } = await take([byAccount, accountId(account)]);
      return { refund, fail: async () => undefined };
    },
    isLocked: async (...accounts) => (await Promise.all(accounts.map(accountId).map(byAccount.remaining))).includes(0),
    unlock: (...accounts) => byAccount.clear(...accounts.map(accountId)),
  };
}
