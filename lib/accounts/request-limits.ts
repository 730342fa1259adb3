import { clientAddress } from '../services/rate-limits/ip-address.js';
import { limitedUntil } from '../services/rate-limits/limiter.js';
import type { Call } from '../web/call.js';
import { record } from './audit/actions.js';

/** Counts a request against its address, and throws `rate_limited` once the allowance is used up. */
export async function limitRequest(call: Call, limit: 'refresh' | 'signUp'): Promise<void> {
  const { success, reset } = await call.services.limiters[limit].add(clientAddress(call.request), 1);
  if (success) return;
  await record(call, 'rate_limited', { detail: limit });
  throw limitedUntil(reset);
}
