import { z } from 'zod';
import { readCookie } from '../../core/http/cookies.js';
import type { GuestNote } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { type Collection, collection } from '../../services/store/collection.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';

/** Seconds for which the same visit is not counted again. */
const VISIT_SECONDS = 60;

// Counts in place, because a crowd that read, compared and wrote would keep each other out.
const USE = `
local shares, receipt, id, most = KEYS[1], KEYS[2], ARGV[1], tonumber(ARGV[2])
local record = redis.call('HGET', shares, id)
if not record then return {0} end
if redis.call('EXISTS', receipt) == 1 then return {1} end
local before, uses, after = string.match(record, '^(.*"uses":)(%d+)(.*)$')
if most > 0 and tonumber(uses) >= most then return {0} end
redis.call('HSET', shares, id, before .. string.format('%d', tonumber(uses) + 1) .. after)
redis.call('SET', receipt, 1, 'EX', ${VISIT_SECONDS})
return {1}`;

export const shareView = z.object({
  /** The digest of the link's token. */
  id: z.string(),
  name: z.string().nullable(),
  path: z.string(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime(),
  maxUses: z.int().nullable(),
  uses: z.int(),
});

/** A share link, as it is stored. */
export type Share = z.infer<typeof shareView>;

/** The share links that have not expired. */
export function shares(services: Services): Collection<Share> {
  return collection(services, services.store.keys.shares, 'share link');
}

/** Takes one of a link's uses, and says whether there was one. A visit that is sent twice takes one. */
export async function takeUse({ store }: Services, { id, maxUses }: Share, visit: string): Promise<boolean> {
  const [taken] = await store.run(USE, [store.keys.shares, store.keys.receipt(digest(id + visit))], [id, maxUses ?? 0]);
  return taken === '1';
}

/** The ids of the links that this browser has opened. */
export async function heldShares({ services, request }: Call): Promise<string[]> {
  return (await services.tokens.verifyTicket<GuestNote>('guest', readCookie(request, 'guest')))?.shares ?? [];
}

/** Whether another browser may still open a link. */
export const hasUses = ({ uses, maxUses }: Share): boolean => uses < (maxUses ?? Infinity);
