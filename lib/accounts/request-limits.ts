import { clientIp } from '../services/rate-limits/ip-address.js';
import { type Limiter, limitedUntil } from '../services/rate-limits/limiter.js';
import type { Call } from '../web/call.js';
import { record } from './audit/actions.js';

/** Counts a request against `id`. Past the limit it audits that, under `detail`, and throws `rate_limited`. */
export async function countAgainst(call: Call, limiter: Limiter, id: string, detail: string): Promise<void> {
  const { success, reset } = await limiter.add(id, 1);
  if (success) return;
  await record(call, 'rate_limited', { detail });
  throw limitedUntil(reset);
}

/** The same against the request's IP address. */
export async function limitRequest(call: Call, limit: 'refresh' | 'signUp'): Promise<void> {
  await countAgainst(call, call.services.limiters[limit], clientIp(call.request), limit);
}
