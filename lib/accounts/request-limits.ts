import { clientIp } from '../services/rate-limits/ip-address.js';
import { limitedUntil } from '../services/rate-limits/limiter.js';
import type { Call } from '../web/call.js';
import { record } from './audit/actions.js';

/** Counts a request against its IP address, and throws `rate_limited` past the limit. */
export async function limitRequest(call: Call, limit: 'refresh' | 'signUp'): Promise<void> {
  const { success, reset } = await call.services.limiters[limit].add(clientIp(call.request), 1);
  if (success) return;
  await record(call, 'rate_limited', { detail: limit });
  throw limitedUntil(reset);
}
