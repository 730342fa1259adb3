import { Ratelimit } from '@upstash/ratelimit';
import type { Allowance } from '../config.js';
import { GatehouseError } from '../errors.js';
import { type Store, storeFailure } from '../store/store.js';

/** Adds to a caller's count in the current window. Throws `store_unavailable` where the library would let them by. */
export type Limiter = (id: string, amount: number) => Promise<{ success: boolean; remaining: number; reset: number }>;

/** A fixed-window limit that all instances share. */
export function createLimiter(store: Store, name: string, { attempts, seconds }: Allowance): Limiter {
  const ratelimit = new Ratelimit({
    redis: store.redis,
    prefix: store.keys.limit(name),
    limiter: Ratelimit.fixedWindow(attempts, `${seconds} s`),
    timeout: 0,
    ephemeralCache: false,
    analytics: false,
  });
  return (id, amount) =>
    ratelimit.limit(id, { rate: amount }).catch((cause) => {
      throw storeFailure(cause);
    });
}

/** The refusal for a limit that lifts in so many milliseconds. */
export function limitedFor(milliseconds: number): GatehouseError {
  return new GatehouseError('rate_limited', { retryAfter: Math.max(1, Math.ceil(milliseconds / 1000)) });
}
