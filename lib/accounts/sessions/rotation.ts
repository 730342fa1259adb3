import { createHmac } from 'node:crypto';
import { GatehouseError } from '../../core/errors.js';
import { storedId } from '../../core/store/keys.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { commit, readValue } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { MAX_PER_OWNER, noteTokenLife, ownTokensExpireAt } from '../revocations.js';
import type { SessionRef } from './active.js';
import { readSession, runOnSession } from './active.js';
import { endSession } from './ending.js';
import { type Delivery, type IssuedSession, ipAddressOf, lifeOf } from './sessions.js';

/** Seconds past the grace for which a rotation is remembered, so that a repeated script recognises its own work. */
const REPEAT_MARGIN = 30;
/** The time that a rotation has to be confirmed, before it counts as undelivered. It matters only with no grace. */
const SETTLE_MS = 1000;

/**
 * - `rotated`: this request used the token up.
 * - `repeated`: another did, within the grace; the successor is the same.
 * - `overtaken`: likewise, but the successor has been rotated as well.
 */
export interface Rotation extends IssuedSession {
  outcome: 'rotated' | 'repeated' | 'overtaken';
}

const ROTATE = `
local reply = activeSession()
if not reply then return {outcome = 'ended'} end
local now = tonumber(args.now)
local session = fieldsOf(keys.session, 'current', 'unconfirmed', 'usedAt', 'delivery')
local idleFor = now - tonumber(session.usedAt)
if session.delivery ~= args.delivery or idleFor >= tonumber(args.idleMs) then return {outcome = 'ended'} end

if session.current ~= args.presented then
  -- This token was rotated before. The question is whether its return is a race, a retry or a theft.
  local earlier = fieldsOf(keys.rotation, 'salt', 'successor', 'at')
  local age = earlier.salt and tonumber(args.presentedAt) - tonumber(earlier.at)
  local isUndelivered = session.unconfirmed == args.presented

  -- Finding this request's own salt means that the store ran it already, and only the store's reply was lost.
  if earlier.salt == args.salt or (age and math.max(age, 0) < tonumber(args.graceMs)) then
    -- If the first refresh ended in a 503, the client gets the successor only now. Its other tabs still hold the old
    -- token, so their grace starts now too.
    if isUndelivered and age > 0 then
      redis.call('HSET', keys.rotation, 'at', args.now)
      redis.call('EXPIRE', keys.rotation, args.rememberFor)
    end
    reply.outcome, reply.salt = earlier.successor == session.current and 'repeated' or 'overtaken', earlier.salt
    return reply
  end

  -- This request left before that rotation and was held up, or the rotation's reply is still being sent. Ask for a retry.
  if (age and age < 0) or (isUndelivered and idleFor < ${SETTLE_MS}) then return {outcome = 'unsettled'} end

  -- The client has had the successor for longer than the grace, so two parties hold this session's tokens. End it.
  if not isUndelivered then
    if lacks('revocations') then return end
    local entry = 'ask:' .. args.storedId
    if redis.call('ZCOUNT', keys.revokedBy, args.now, '+inf') < ${MAX_PER_OWNER} then
      entry = 'session:' .. args.sessionId
      redis.call('ZADD', keys.revokedBy, args.allExpiredAt, entry)
      redis.call('PEXPIRE', keys.revokedBy, args.allExpiredAt - now)
    end
    redis.call('ZADD', keys.revocations, 'GT', args.allExpiredAt, entry)
    redis.call('DEL', keys.session)
    reply.outcome = 'reused'
    return reply
  end
  -- The last refresh failed before its reply was sent, so the client still holds the old token. Issue a new one.
  -- If that reply did go out and only its confirmation was lost, the token in it counts as stolen when it is used.
end

redis.call('HSET', keys.rotation, 'salt', args.salt, 'successor', args.successor, 'at', args.now)
redis.call('EXPIRE', keys.rotation, args.rememberFor)
redis.call('SET', keys.successor, args.sessionId .. ' ' .. args.userId, 'EX', args.keepFor)
redis.call('HSET', keys.session,
  'current', args.successor, 'unconfirmed', args.presented, 'usedAt', args.now, 'address', args.ipAddress)
redis.call('EXPIRE', keys.session, args.keepFor)
redis.call('ZADD', keys.listing, 'XX', args.now, args.sessionId)
reply.outcome, reply.salt = 'rotated', args.salt
return reply`;

/** Derived, so that a repeat gets the same successor although the store holds only the salt and digests. */
function successorOf(token: string, salt: string): string {
  return createHmac('sha256', token).update(salt).digest('base64url');
}

/** Finds the session that a refresh token, current or used, was issued for. */
export async function findSession({ store }: Services, token: string): Promise<SessionRef | null> {
  const [sessionId, userId] = (await readValue(store, ['GET', store.keys.refresh(digest(token))])).split(' ');
  return sessionId && userId ? { sessionId, userId } : null;
}

async function trade(
  call: Call,
  ref: SessionRef,
  token: string,
  delivery: Delivery,
  presentedAt: number,
): Promise<Rotation | null> {
  const { services } = call;
  const { keys } = services.store;
  const { refreshGrace } = services.settings;
  const { idle, kept } = lifeOf(services, delivery);
  const salt = generateSecret();
  const presented = digest(token);
  const successor = digest(successorOf(token, salt));
  const rotating = runOnSession(services, ref, ROTATE, {
    keys: {
      rotation: keys.rotation(presented),
      successor: keys.refresh(successor),
      listing: keys.sessions(ref.userId),
      revokedBy: keys.revokedBy(ref.userId),
    },
    sharedKeys: { revocations: keys.revocations },
    args: {
      ...{ sessionId: ref.sessionId, userId: ref.userId, delivery, presented, presentedAt, successor, salt },
      storedId: storedId(ref.userId),
      ipAddress: ipAddressOf(call.request),
      idleMs: idle * 1000,
      graceMs: refreshGrace * 1000,
      keepFor: kept,
      rememberFor: refreshGrace + REPEAT_MARGIN,
      allExpiredAt: ownTokensExpireAt(services, 'apps-too'),
    },
  });
  const [[session, { outcome, salt: winningSalt = '' }]] = await Promise.all([
    rotating,
    commit(services.store, noteTokenLife(services)),
  ]);
  if (outcome === 'unsettled') throw new GatehouseError('busy', { retryAfter: SETTLE_MS / 1000 });
  if (outcome === 'reused') {
    // The script has ended the session. This keeps its entry for longer, if another deployment's tokens need that.
    const audited = record(call, 'refresh_token_reused', { target: session?.user, detail: delivery });
    await Promise.allSettled([audited, endSession(services, ref, 'apps-too')]);
  }
  if (outcome !== 'rotated' && outcome !== 'repeated' && outcome !== 'overtaken') return null;
  return session && { ...session, outcome, refreshToken: successorOf(token, winningSalt) };
}

/**
 * Trades a refresh token for its successor, atomically. Gives null when the session is over,
 * which a token used again after the grace brings about. Until `confirmDelivery`, the token is not spent for good.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-4.14.2
 */
export async function rotate(call: Call, ref: SessionRef, token: string, delivery: Delivery): Promise<Rotation | null> {
  const { services } = call;
  // The time that a hook takes must not make a request that raced with another look like a late replay.
  const presentedAt = services.now();
  const hasClaims = services.hooks.claims && !delivery.startsWith('app:') && ref.userId !== ADMIN_TOKEN_USER;
  if (!hasClaims) return trade(call, ref, token, delivery, presentedAt);

  // Loaded only now, since it brings zod, which a page's refresh otherwise does without.
  const [{ currentClaims }, active] = await Promise.all([import('./custom-claims.js'), readSession(services, ref)]);
  if (!active) return null;
  // The hook comes first, so that its failure leaves the token unused.
  const early = await currentClaims(services, ref.userId);
  const rotation = await trade(call, ref, token, delivery, presentedAt);
  if (!rotation) return null;
  // The user's rights changed meanwhile, and a token of the new version must not carry claims made for the old.
  const { custom } = early.version === rotation.version ? early : await currentClaims(services, ref.userId);
  return custom ? { ...rotation, user: { ...rotation.user, custom } } : rotation;
}
