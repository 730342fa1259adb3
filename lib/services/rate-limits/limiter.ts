import { Ratelimit } from '@upstash/ratelimit';
import type { RateLimit } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { commit } from '../store/batch.js';
import { sendOnce, sendRepeatedly } from '../store/retry-budget.js';
import type { Store } from '../store/store.js';

/** A caller's count in the current window. Throws `store_unavailable` where the library would let them by. */
export interface Limiter {
  add(id: string, amount: number): Promise<{ success: boolean; remaining: number; reset: number }>;
  remaining(id: string): Promise<number>;
  /** Forgets the counts. */
  clear(...ids: string[]): Promise<void>;
}

/** A fixed-window limit that all instances share. */
export function createLimiter(store: Store, name: string, { attempts, seconds }: RateLimit): Limiter {
  const prefix = store.keys.limit(name);
  const ratelimit = new Ratelimit({
    redis: store.redis,
    prefix,
    limiter: Ratelimit.fixedWindow(attempts, `${seconds} s`),
    timeout: 0,
    ephemeralCache: false,
    analytics: false,
  });
  return {
    // When a reply is lost, the command may have run. Charging twice only costs an attempt, but refunding twice gives a free guess.
    add: (id, amount) => (amount > 0 ? sendRepeatedly : sendOnce)(() => ratelimit.limit(id, { rate: amount })),
    remaining: async (id) => (await sendRepeatedly(() => ratelimit.getRemaining(id))).remaining,
    // The library's own reset scans every key, and refunds that race would leave credit.
    clear(...ids) {
      const window = Math.floor(Date.now() / (seconds * 1000));
      return commit(store, { writes: ids.map((id) => ['DEL', `${prefix}:${id}:${window}`]) });
    },
  };
}

/** The refusal for a limit that lifts at this time. Windows follow the real clock, as @upstash/ratelimit does. */
export function limitedUntil(time: number): GatehouseError {
  return new GatehouseError('rate_limited', { retryAfter: Math.max(1, Math.ceil((time - Date.now()) / 1000)) });
}
