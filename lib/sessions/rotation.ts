import { createHmac, randomBytes } from 'node:crypto';
import type { Services } from '../services.js';
import { digest } from '../store/digest.js';
import { REVOKE, revocationWindow } from './revocations.js';
import { type Delivery, type Grant, retention } from './sessions.js';
import { adminHashDigest, parseStanding, type SessionRef, STANDING } from './standing.js';

/** Seconds past the grace for which a rotation is remembered, so that a repeated script recognises its own work. */
const REPEAT_MARGIN = 30;

/**
 * - `rotated`: this request used the token up.
 * - `repeated`: another did, within the grace; the successor is the same.
 * - `overtaken`: likewise, but the successor has been rotated as well.
 */
export interface Rotation extends Grant {
  outcome: 'rotated' | 'repeated' | 'overtaken';
}

const FIND = `return {redis.call('GET', KEYS[1]) or ''}`;

const ROTATE = `${STANDING}${REVOKE}
local session, user, rotation, successorKey = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local sessionId, userId, delivery, adminHash = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local presented, successor, salt = ARGV[5], ARGV[6], ARGV[7]
local idleMs, graceMs, keepFor, rememberFor, now = tonumber(ARGV[8]), tonumber(ARGV[9]), ARGV[10], ARGV[11], ARGV[12]

local live = standing(session, user, now, adminHash)
if not live then return {'ended'} end
local s = redis.call('HMGET', session, 'current', 'usedAt', 'delivery')
if s[3] ~= delivery or tonumber(now) - tonumber(s[2]) >= idleMs then return {'ended'} end

if s[1] == presented then
  redis.call('HSET', rotation, 'salt', salt, 'successor', successor, 'at', now)
  redis.call('EXPIRE', rotation, rememberFor)
  redis.call('SET', successorKey, sessionId .. ' ' .. userId, 'EX', keepFor)
  redis.call('HSET', session, 'current', successor, 'usedAt', now)
  redis.call('EXPIRE', session, keepFor)
  return {'rotated', salt, unpack(live)}
end

-- The salt is this request's operation id too: finding it means that only the reply was lost.
local r = redis.call('HMGET', rotation, 'salt', 'successor', 'at')
if r[1] == salt or (r[1] and math.max(tonumber(now) - tonumber(r[3]), 0) < graceMs) then
  return {r[2] == s[1] and 'repeated' or 'overtaken', r[1], unpack(live)}
end

revoke('session:' .. sessionId)
redis.call('DEL', session)
return {'reused'}`;

/** Derived, so that a repeat gets the same successor although the store holds only the salt and digests. */
function successorOf(token: string, salt: string): string {
  return createHmac('sha256', token).update(salt).digest('base64url');
}

/** Finds the session that a refresh token, current or used, was issued for. */
export async function findSession({ store }: Services, token: string): Promise<SessionRef | null> {
  const [owner = ''] = await store.run(FIND, [store.keys.refresh(digest(token))], []);
  const [sessionId, userId] = owner.split(' ');
  return sessionId && userId ? { sessionId, userId } : null;
}

/**
 * Trades a refresh token for its successor, atomically. Gives null when the session is over,
 * which a token used again after the grace brings about.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-4.14.2
 */
export async function rotate(
  services: Services,
  ref: SessionRef,
  token: string,
  delivery: Delivery,
): Promise<Rotation | null> {
  const { keys, run } = services.store;
  const { idleTtl, refreshGrace } = services.settings;
  const salt = randomBytes(32).toString('base64url');
  const presented = digest(token);
  const successor = digest(successorOf(token, salt));
  const [outcome, winningSalt = '', ...live] = await run(
    ROTATE,
    [
      keys.session(ref.sessionId),
      keys.user(ref.userId),
      keys.rotation(presented),
      keys.refresh(successor),
      keys.revocations,
    ],
    [
      ...[ref.sessionId, ref.userId, delivery, adminHashDigest(services)],
      ...[presented, successor, salt],
      ...[idleTtl * 1000, refreshGrace * 1000, retention(services), refreshGrace + REPEAT_MARGIN],
      ...revocationWindow(services),
    ],
  );
  if (outcome === 'reused') services.log('refresh_token_reused', { user: ref.userId, session: ref.sessionId });
  if (outcome !== 'rotated' && outcome !== 'repeated' && outcome !== 'overtaken') return null;
  const standing = parseStanding(services, ref, live);
  return standing && { ...standing, outcome, refreshToken: successorOf(token, winningSalt) };
}
