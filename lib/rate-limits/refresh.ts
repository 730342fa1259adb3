import type { Config } from '../config.js';
import type { Store } from '../store/store.js';
import { createLimiter, limitedFor } from './limiter.js';

/** Throws `rate_limited` once an address has used up its refreshes. */
export function createRefreshLimit(store: Store, limits: Config['rateLimits']): (address: string) => Promise<void> {
  const limiter = createLimiter(store, 'refresh', limits.refresh);
  return async (address) => {
    const { success, reset } = await limiter(address, 1);
    if (!success) throw limitedFor(reset - Date.now());
  };
}
