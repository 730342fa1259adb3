import { randomUUID } from 'node:crypto';
import { APP_ACCESS_TTL } from '../../core/settings.js';
import { ADMIN_TOKEN_USER, type Identity } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { type Change, type Command, type Condition, commit, readValue, retrying } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { type Reach, revoke } from '../revocations.js';
import { changeAccount } from '../users/changes.js';
import { adminHashDigest, type SessionRef, type Standing } from './active.js';

/** Seconds from an OAuth app's authorization to the end of its refresh tokens. */
const APP_SESSION_TTL = 30 * 24 * 60 * 60;
const MAX_USER_AGENT = 256;

/** How a session's tokens travel. A refresh token works only the way it was delivered, and only for its own app. */
export type Delivery = 'cookie' | 'bearer' | `app:${string}`;

/** A live session with the refresh token to hand out. */
export interface Grant extends Standing {
  refreshToken: string;
}

/** Whom a session is for, as they were when their proof was checked: an account, the admin token or a client. */
export interface Subject {
  id: string;
  username: string;
  email: string | null;
  role: string;
  version: number;
}

/** How a session came about. */
export interface Opening {
  delivery: Delivery;
  mfa: boolean;
  /** The session that this one takes over from, and whose age and end it keeps. */
  continues?: Standing | undefined;
  /** For an app: the id that its code was given, when its user signed in, and what was granted. */
  app?: NonNullable<Identity['app']> & { sessionId: string; signedInAt: string; scopes: string[] };
}

/** In seconds: how long a session may lie unused, and how long the store keeps it after each use. */
export function lifeOf({ settings }: Services, delivery: Delivery): { idle: number; kept: number } {
  const idle = delivery.startsWith('app:') ? APP_SESSION_TTL : settings.idleTtl;
  return { idle, kept: Math.max(idle, settings.accessTtl) + settings.refreshGrace };
}

/** The address to show beside a session. */
export function addressOf({ headers }: Request): string {
  return headers.get('x-real-ip')?.slice(0, 64) ?? '';
}

/**
 * Starts a session, together with any change that must happen with it. Throws `invalid_credentials`
 * if the user's sessions were ended since their proof was checked, as a new password, disabling or deleting does.
 */
export async function startSession(
  call: Call,
  subject: Subject,
  { delivery, mfa, continues, app }: Opening,
  ...also: Change[]
): Promise<Grant> {
  const { services, request } = call;
  const { keys } = services.store;
  const { id, username, email, role, version } = subject;
  const now = services.now();
  const { sessionId = randomUUID(), scopes = null } = app ?? {};
  const signedInAt = (app ?? continues?.user)?.signedInAt ?? new Date(now).toISOString();
  const isClient = id === app?.clientId;
  const life = isClient ? APP_ACCESS_TTL : app ? APP_SESSION_TTL : services.settings.sessionTtl;
  const endsAt = continues?.endsAt ?? now + life * 1000;
  const kept = Math.min(continues ? Infinity : life, lifeOf(services, delivery).kept);
  const refreshToken = generateSecret();
  const fields = {
    ...{ version, delivery, signedInAt, endsAt, usedAt: now, mfa: Number(mfa), current: digest(refreshToken) },
    address: addressOf(request),
    userAgent: request.headers.get('user-agent')?.slice(0, MAX_USER_AGENT) ?? '',
    adminHash: id === ADMIN_TOKEN_USER ? adminHashDigest(services) : '',
    clientRole: isClient ? role : '',
    ...{ clientId: app?.clientId ?? '', consentId: app?.consentId ?? '', resource: app?.resource ?? '' },
    scope: scopes?.join(' ') ?? '',
  };
  const listing: Command[] = [
    ['ZREMRANGEBYSCORE', keys.sessions(id), '-inf', now - lifeOf(services, delivery).kept * 1000],
    ['ZADD', keys.sessions(id), now, sessionId],
  ];
  const conditions: Condition[] = [
    [['HGET', keys.user(id), 'endedBelow'], 'below', version + 1, 'invalid_credentials'],
  ];
  if (!isClient && id !== ADMIN_TOKEN_USER)
    conditions.push([['EXISTS', keys.user(id)], 'is', 1, 'invalid_credentials']);
  await commit(services.store, ...also, {
    conditions,
    writes: [
      ['HSET', keys.session(sessionId), ...Object.entries(fields).flat()],
      ['EXPIRE', keys.session(sessionId), kept],
      ['SET', keys.refresh(fields.current), `${sessionId} ${id}`, 'EX', kept],
      ...(app ? [] : listing),
    ],
  });
  const session = {
    mfa,
    via: app ? 'app' : 'session',
    sessionId,
    signedInAt,
    clientId: app?.clientId ?? null,
    scopes,
  } as const;
  return { user: { id, username, email, role, ...session }, app, version, endsAt, refreshToken };
}

/** Ends one session, with all its tokens. */
export async function endSession(services: Services, { sessionId, userId }: SessionRef, reach: Reach): Promise<void> {
  const { keys } = services.store;
  await commit(services.store, {
    writes: [
      ...revoke(services, `session:${sessionId}`, reach),
      ['DEL', keys.session(sessionId)],
      ['ZREM', keys.sessions(userId), sessionId],
    ],
  });
}

/** The admin token has no account, but its sessions have a version like anyone's. */
export async function adminTokenVersion({ store }: Services): Promise<number> {
  return Number(await readValue(store, ['HGET', store.keys.user(ADMIN_TOKEN_USER), 'version']));
}

/** Ends every session of a user, those of their apps included. */
export async function endAllSessions(services: Services, userId: string): Promise<void> {
  if (userId !== ADMIN_TOKEN_USER) return void (await changeAccount(services, userId, () => ({ sessions: 'end' })));
  const key = services.store.keys.user(userId);
  await retrying(async () => {
    const version = (await adminTokenVersion(services)) + 1;
    await commit(services.store, {
      conditions: [[['HGET', key, 'version'], 'below', version, 'conflict']],
      writes: [
        ['HSET', key, 'version', version, 'endedBelow', version],
        ...revoke(services, `ended:${userId}:${version}`),
      ],
    });
  });
}
