import { CLOCK_LEEWAY } from '../env/settings.js';
import type { Services } from '../services.js';

/**
 * Lua that tells the gate what to refuse. A script that includes it takes the list as its last key,
 * and `revocationWindow` as its last two arguments.
 */
export const REVOKE = `
local function revoke(entry)
  local list, now, keepUntil = KEYS[#KEYS], ARGV[#ARGV - 1], ARGV[#ARGV]
  redis.call('ZREMRANGEBYSCORE', list, '-inf', now)
  redis.call('ZADD', list, keepUntil, entry)
end

-- Makes every token issued to the user so far 'stale' (to be renewed) or 'ended' (to be refused).
local function outdate(user, userId, kind)
  local version = redis.call('HINCRBY', user, 'version', 1)
  if kind == 'ended' then redis.call('HSET', user, 'endedBelow', version) end
  revoke(kind .. ':' .. userId .. ':' .. version)
end`;

/** Now, and the time by which every token issued so far has expired, even one dated ahead and read by a slow clock. */
export function revocationWindow({ now, settings }: Services): [number, number] {
  const time = now();
  return [time, time + (settings.accessTtl + 2 * CLOCK_LEEWAY) * 1000];
}
