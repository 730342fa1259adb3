import { createHmac } from 'node:crypto';
import { GatehouseError } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { readValue } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { allExpiredAt } from '../revocations.js';
import { adminHashDigest, parseStanding, type SessionRef, STANDING, standingKeys } from './active.js';
import { addressOf, type Delivery, type Grant, lifeOf } from './sessions.js';

/** Seconds past the grace for which a rotation is remembered, so that a repeated script recognises its own work. */
const REPEAT_MARGIN = 30;
/** The time that a rotation has to be confirmed, before it counts as undelivered. It matters only with no grace. */
const SETTLE_MS = 1000;

/**
 * - `rotated`: this request used the token up.
 * - `repeated`: another did, within the grace; the successor is the same.
 * - `overtaken`: likewise, but the successor has been rotated as well.
 */
export interface Rotation extends Grant {
  outcome: 'rotated' | 'repeated' | 'overtaken';
}

const ROTATE = `${STANDING}
local session, rotation, successorKey, listing, revocations = KEYS[1], KEYS[4], KEYS[5], KEYS[6], KEYS[7]
local sessionId, userId, delivery, adminHash, address, presented, successor, salt = unpack(ARGV, 1, 8)
local now, idleMs, graceMs, keepFor, rememberFor, allExpiredAt = unpack(ARGV, 9, 14)

local live = standing(now, adminHash)
if not live then return {'ended'} end
local current, unconfirmed, usedAt, delivered = unpack(
  redis.call('HMGET', session, 'current', 'unconfirmed', 'usedAt', 'delivery'))
local idleFor = tonumber(now) - tonumber(usedAt)
if delivered ~= delivery or idleFor >= tonumber(idleMs) then return {'ended'} end

if current ~= presented then
  -- The salt is this request's operation id too: finding it means that only the reply was lost.
  local usedSalt, usedFor, at = unpack(redis.call('HMGET', rotation, 'salt', 'successor', 'at'))
  local age = usedSalt and tonumber(now) - tonumber(at)
  if usedSalt == salt or (age and math.max(age, 0) < tonumber(graceMs)) then
    -- This may be the successor's first delivery, and tabs race from then.
    if unconfirmed == presented and age > 0 then
      redis.call('HSET', rotation, 'at', now)
      redis.call('EXPIRE', rotation, rememberFor)
    end
    return {usedFor == current and 'repeated' or 'overtaken', usedSalt, unpack(live)}
  end
  -- A request from before the rotation was held up on its way here, and proves no theft.
  if (age and age < 0) or (unconfirmed == presented and idleFor < ${SETTLE_MS}) then return {'unsettled'} end
  if unconfirmed ~= presented then
    redis.call('ZADD', revocations, allExpiredAt, 'session:' .. sessionId)
    redis.call('DEL', session)
    return {'reused', '', unpack(live)}
  end
  -- The successor never left, so another replaces it. If it did leave after all, its use will count as theft.
end

redis.call('HSET', rotation, 'salt', salt, 'successor', successor, 'at', now)
redis.call('EXPIRE', rotation, rememberFor)
redis.call('SET', successorKey, sessionId .. ' ' .. userId, 'EX', keepFor)
redis.call('HSET', session, 'current', successor, 'unconfirmed', presented, 'usedAt', now, 'address', address)
redis.call('EXPIRE', session, keepFor)
redis.call('ZADD', listing, 'XX', now, sessionId)
return {'rotated', salt, unpack(live)}`;

/** Derived, so that a repeat gets the same successor although the store holds only the salt and digests. */
function successorOf(token: string, salt: string): string {
  return createHmac('sha256', token).update(salt).digest('base64url');
}

/** Finds the session that a refresh token, current or used, was issued for. */
export async function findSession({ store }: Services, token: string): Promise<SessionRef | null> {
  const [sessionId, userId] = (await readValue(store, ['GET', store.keys.refresh(digest(token))])).split(' ');
  return sessionId && userId ? { sessionId, userId } : null;
}

/**
 * Trades a refresh token for its successor, atomically. Gives null when the session is over,
 * which a token used again after the grace brings about. Until `confirmDelivery`, the token is not spent for good.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-4.14.2
 */
export async function rotate(call: Call, ref: SessionRef, token: string, delivery: Delivery): Promise<Rotation | null> {
  const { services } = call;
  const { keys, run } = services.store;
  const { refreshGrace } = services.settings;
  const { idle, kept } = lifeOf(services, delivery);
  const salt = generateSecret();
  const presented = digest(token);
  const successor = digest(successorOf(token, salt));
  const [outcome, winningSalt = '', ...live] = await run(
    ROTATE,
    [
      ...standingKeys(services, ref),
      keys.rotation(presented),
      keys.refresh(successor),
      keys.sessions(ref.userId),
      keys.revocations,
    ],
    [
      ...[ref.sessionId, ref.userId, delivery, adminHashDigest(services), addressOf(call.request)],
      ...[presented, successor, salt],
      ...[services.now(), idle * 1000, refreshGrace * 1000, kept, refreshGrace + REPEAT_MARGIN],
      allExpiredAt(services, 'apps-too'),
    ],
  );
  if (outcome === 'unsettled') throw new GatehouseError('busy', { retryAfter: SETTLE_MS / 1000 });
  const standing = parseStanding(services, ref, live);
  if (outcome === 'reused') await record(call, 'refresh_token_reused', { target: standing?.user, detail: delivery });
  if (outcome !== 'rotated' && outcome !== 'repeated' && outcome !== 'overtaken') return null;
  return standing && { ...standing, outcome, refreshToken: successorOf(token, winningSalt) };
}
