import { randomUUID } from 'node:crypto';
import { Ratelimit } from '@upstash/ratelimit';
import { Redis } from '@upstash/redis';

const MAX_PENDING = 200;
const MAX_APPROVED = 200;

/** One signature. Ids sort by time. */
export interface Entry {
  id: string;
  name: string;
  message: string;
  approved: boolean;
}

// Only a stranger's entry is refused when there is no room. Approving one drops the oldest instead.
const ADD = `
if redis.call('HLEN', KEYS[1]) >= ${MAX_PENDING} then return 0 end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
return 1`;
const APPROVE = `
local pending, approved, id = KEYS[1], KEYS[2], ARGV[1]
local entry = redis.call('HGET', pending, id)
if not entry then return redis.call('HEXISTS', approved, id) end
local ids = redis.call('HKEYS', approved)
table.sort(ids)
if #ids >= ${MAX_APPROVED} then redis.call('HDEL', approved, ids[1]) end
redis.call('HSET', approved, id, entry)
return redis.call('HDEL', pending, id)`;

function variable(name: string): string | undefined {
  return process.env[name]?.replace(/^[\s"']+|[\s"']+$/g, '') || undefined;
}

const redis = new Redis({
  url: variable('UPSTASH_REDIS_REST_URL') ?? variable('KV_REST_API_URL'),
  token: variable('UPSTASH_REDIS_REST_TOKEN') ?? variable('KV_REST_API_TOKEN'),
  enableAutoPipelining: false,
  retry: { retries: 1, backoff: () => 0 },
  signal: () => AbortSignal.timeout(2000),
});
const prefix = `${variable('AUTH_PREFIX') ?? 'gatehouse'}:guestbook`;
const [pending, approved] = [`${prefix}:pending`, `${prefix}:approved`];

/** Five signatures an hour from one address. */
export const signatures = new Ratelimit({
  redis,
  prefix: `${prefix}:limit`,
  limiter: Ratelimit.fixedWindow(5, '1 h'),
  timeout: 0,
  ephemeralCache: false,
});

/** Newest first. */
export async function listEntries(state: 'pending' | 'approved'): Promise<Entry[]> {
  const entries: Entry[] = await redis.hvals(state === 'pending' ? pending : approved);
  return entries
    .map((entry) => ({ ...entry, approved: state === 'approved' }))
    .sort((a, b) => b.id.localeCompare(a.id));
}

/** Gives null when too many entries are waiting. */
export async function addEntry(fields: Pick<Entry, 'name' | 'message'>): Promise<Entry | null> {
  const entry = { ...fields, id: `${Date.now()}-${randomUUID()}`, approved: false };
  return (await redis.eval(ADD, [pending], [entry.id, JSON.stringify(entry)])) ? entry : null;
}

/** Gives false for an unknown id. */
export async function approveEntry(id: string): Promise<boolean> {
  return Boolean(await redis.eval(APPROVE, [pending, approved], [id]));
}

/** Gives false for an unknown id. */
export async function deleteEntry(id: string): Promise<boolean> {
  return (await redis.hdel(pending, id)) + (await redis.hdel(approved, id)) > 0;
}
