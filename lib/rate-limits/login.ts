import type { Config } from '../config.js';
import { digest } from '../store/digest.js';
import type { Store } from '../store/store.js';
import { createLimiter, limitedFor } from './limiter.js';

const READ_BLOCK = `return {redis.call('GET', KEYS[1]) or '0'}`;
const BLOCK = `
local block, liftsAt, seconds = KEYS[1], ARGV[1], ARGV[2]
redis.call('SET', block, liftsAt, 'EX', seconds)
return {}`;

/** An attempt that has been paid for. */
interface Reservation {
  /** Gives it back: the secret was right, or was never checked. */
  refund(): Promise<void>;
  /** Keeps it, and blocks the address if that was its last. */
  fail(): Promise<void>;
}

/** The limits on failed sign-ins. */
export interface LoginLimits {
  /** Pays for one attempt, or throws `rate_limited`. A known browser draws on its own allowance alone. */
  begin(caller: { address: string; account: string; deviceId?: string }): Promise<Reservation>;
}

/** Windows follow the real clock, which is the one that @upstash/ratelimit reads. */
export function createLoginLimits(store: Store, limits: Config['rateLimits']): LoginLimits {
  const byAddress = createLimiter(store, 'address', limits.address);
  const byAccount = createLimiter(store, 'account', limits.account);
  const blockKey = (address: string): string => `${store.keys.limit('block')}:${address}`;

  async function reserve(limiter: typeof byAddress, id: string) {
    const taken = await limiter(id, 1);
    async function refund(): Promise<void> {
      // After the window has turned, a refund would become credit in the next one.
      if (Date.now() < taken.reset) await limiter(id, -1);
    }
    if (taken.success) return { refund, wasLast: taken.remaining === 0 };
    await refund();
    throw limitedFor(taken.reset - Date.now());
  }

  async function block(address: string): Promise<void> {
    const { blockSeconds } = limits.address;
    await store.run(BLOCK, [blockKey(address)], [Date.now() + blockSeconds * 1000, blockSeconds]);
  }

  return {
    async begin({ address, account, deviceId }) {
      if (deviceId) {
        const { refund } = await reserve(byAccount, digest(`device ${deviceId}`));
        return { refund, fail: async () => undefined };
      }
      const [liftsAt] = await store.run(READ_BLOCK, [blockKey(address)], []);
      if (Number(liftsAt) > Date.now()) throw limitedFor(Number(liftsAt) - Date.now());
      const ofAddress = await reserve(byAddress, address);
      const ofAccount = await reserve(byAccount, digest(`account ${account}`)).catch(async (refusal) => {
        await ofAddress.refund();
        throw refusal;
      });
      return {
        refund: async () => void (await Promise.all([ofAddress.refund(), ofAccount.refund()])),
        fail: async () => (ofAddress.wasLast ? block(address) : undefined),
      };
    },
  };
}
