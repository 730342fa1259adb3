import { randomBytes, randomUUID } from 'node:crypto';
import type { Services } from '../services.js';
import { digest } from '../store/digest.js';
import { ADMIN_TOKEN_USER } from '../tokens/tokens.js';
import { REVOKE, revocationWindow } from './revocations.js';
import { adminHashDigest, parseStanding, type SessionRef, STANDING, type Standing } from './standing.js';

/** How a session's tokens travel. A refresh token works only the way it was delivered. */
export type Delivery = 'cookie' | 'bearer';

/** A live session with the refresh token to hand out. */
export interface Grant extends Standing {
  refreshToken: string;
}

const START = `${STANDING}
local session, user, refresh = KEYS[1], KEYS[2], KEYS[3]
local owner, current, delivery, adminHash = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
local now, endsAt, keepFor = ARGV[5], ARGV[6], ARGV[7]

redis.call('HSET', session, 'version', redis.call('HGET', user, 'version') or '0', 'current', current,
  'delivery', delivery, 'adminHash', adminHash, 'startedAt', now, 'usedAt', now, 'endsAt', endsAt)
redis.call('EXPIRE', session, keepFor)
redis.call('SET', refresh, owner, 'EX', keepFor)
return standing(session, user, now, adminHash) or {}`;

const END = `${REVOKE}
local session, sessionId = KEYS[1], ARGV[1]
revoke('session:' .. sessionId)
redis.call('DEL', session)
return {}`;

const END_ALL = `${REVOKE}
local user, userId = KEYS[1], ARGV[1]
outdate(user, userId, 'ended')
return {}`;

/** Seconds for which the store keeps a session and its refresh token after their last use. */
export function retention({ settings }: Services): number {
  return Math.max(settings.idleTtl, settings.accessTtl) + settings.refreshGrace;
}

/** Starts a new session. Gives null if the user was disabled since their password was checked. */
export async function startSession(services: Services, userId: string, delivery: Delivery): Promise<Grant | null> {
  const { store, settings } = services;
  const sessionId = randomUUID();
  const refreshToken = randomBytes(32).toString('base64url');
  const current = digest(refreshToken);
  const adminHash = userId === ADMIN_TOKEN_USER ? adminHashDigest(services) : '';
  const now = services.now();
  const reply = await store.run(
    START,
    [store.keys.session(sessionId), store.keys.user(userId), store.keys.refresh(current)],
    [
      `${sessionId} ${userId}`,
      current,
      delivery,
      adminHash,
      now,
      now + settings.sessionTtl * 1000,
      retention(services),
    ],
  );
  const standing = parseStanding(services, { sessionId, userId }, reply);
  return standing && { ...standing, refreshToken };
}

/** Ends one session, with all its tokens. */
export async function endSession(services: Services, { sessionId }: SessionRef): Promise<void> {
  const { keys, run } = services.store;
  await run(END, [keys.session(sessionId), keys.revocations], [sessionId, ...revocationWindow(services)]);
}

/** Ends every session of a user. */
export async function endAllSessions(services: Services, userId: string): Promise<void> {
  const { keys, run } = services.store;
  await run(END_ALL, [keys.user(userId), keys.revocations], [userId, ...revocationWindow(services)]);
}
