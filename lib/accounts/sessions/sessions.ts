import { randomUUID } from 'node:crypto';
import type { AuthUser } from '../../core/auth-user.js';
import { heldGroups } from '../../core/groups.js';
import { APP_ACCESS_TTL } from '../../core/settings.js';
import type { Identity } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { type Change, type Command, type Condition, commit } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { noteTokenLife } from '../revocations.js';
import type { ActiveSession } from './active.js';
import { adminHashDigest } from './admin-token.js';

/** Seconds from an OAuth app's authorization to the end of its refresh tokens. */
export const APP_SESSION_TTL = 30 * 24 * 60 * 60;
const MAX_USER_AGENT = 256;

/** How a session's tokens travel. A refresh token works only the way it was delivered, and only for its own app. */
export type Delivery = 'cookie' | 'bearer' | `app:${string}`;

/** An active session with the refresh token to hand out. */
export interface IssuedSession extends ActiveSession {
  refreshToken: string;
}

/** Whom a session is for, as they were when their proof was checked: an account, the admin token or a client. */
export interface Subject {
  id: string;
  username: string;
  name?: string | null;
  email: string | null;
  role: string;
  givenGroups?: string[];
  mappedGroups?: string[];
  mustEnrol?: boolean | undefined;
  importedAt?: number;
  version: number;
}

/** What an OAuth client was granted. The session's id is given, so that a second use of its code knows what to end. */
type Granted = NonNullable<Identity['app']> & {
  sessionId: string;
  signedInAt: string;
  providerSignedInAt?: AuthUser['providerSignedInAt'];
  scopes: string[];
};

/** What kind of session to start, and how it came about. */
type Start = { mfa: boolean } & (
  | {
      kind: 'user' | 'admin-token';
      delivery: 'cookie' | 'bearer';
      /** For a step-up: the session that this one replaces, and whose age and end it keeps. */
      continues?: ActiveSession | undefined;
      providerSignedInAt?: AuthUser['providerSignedInAt'];
      /** For its first tokens. The store never holds it. */
      custom?: AuthUser['custom'];
    }
  | { kind: 'app' | 'client'; granted: Granted }
);

/** In seconds: how long a session may lie unused, and how long the store keeps it after each use. */
export function lifeOf({ settings }: Services, delivery: Delivery): { idle: number; kept: number } {
  const idle = delivery.startsWith('app:') ? APP_SESSION_TTL : settings.idleTtl;
  return { idle, kept: Math.max(idle, settings.accessTtl) + settings.refreshGrace };
}

/** The IP address to show beside a session. */
export function ipAddressOf({ headers }: Request): string {
  return headers.get('x-real-ip')?.slice(0, 64) ?? '';
}

/** The session that a start gives, before it is stored. */
function newSession({ settings, config }: Services, subject: Subject, start: Start, now: number): IssuedSession {
  const { id, username, email, givenGroups = [], mappedGroups = [], version } = subject;
  const role = subject.mustEnrol ? '' : subject.role;
  const { kind, mfa } = start;
  const life = {
    user: settings.sessionTtl,
    'admin-token': settings.sessionTtl,
    app: APP_SESSION_TTL,
    client: APP_ACCESS_TTL,
  }[kind];
  const common = { kind, version, endsAt: now + life * 1000, refreshToken: generateSecret() };
  const groups = heldGroups(config, givenGroups, mappedGroups);
  const owner = { id, username, ...(subject.name && { name: subject.name }), email, role, groups, mfa };
  if ('granted' in start) {
    const { sessionId, signedInAt, providerSignedInAt, scopes, ...app } = start.granted;
    return {
      ...common,
      app,
      user: { ...owner, via: 'app', sessionId, signedInAt, providerSignedInAt, clientId: app.clientId, scopes },
    };
  }
  const signedInAt = start.continues?.user.signedInAt ?? new Date(now).toISOString();
  const { providerSignedInAt } = start.continues?.user ?? start;
  const user: AuthUser = {
    ...owner,
    providerSignedInAt,
    via: 'session',
    sessionId: randomUUID(),
    signedInAt,
    clientId: null,
    scopes: null,
    ...(start.custom && { custom: start.custom }),
  };
  return { ...common, app: undefined, user, endsAt: start.continues?.endsAt ?? common.endsAt };
}

/** A session's hash. A field that belongs to another kind of session is empty, which `kindOf` in active.ts reads back. */
function storedFields(
  { services, request }: Call,
  session: IssuedSession,
  delivery: Delivery,
): Record<string, string | number> {
  const { kind, user, app, version, endsAt, refreshToken } = session;
  return {
    ...{ version, delivery, endsAt, mfa: Number(user.mfa), current: digest(refreshToken) },
    signedInAt: user.signedInAt ?? '',
    ...(user.providerSignedInAt !== undefined && { providerSignedInAt: user.providerSignedInAt ?? '' }),
    usedAt: services.now(),
    address: ipAddressOf(request),
    userAgent: request.headers.get('user-agent')?.slice(0, MAX_USER_AGENT) ?? '',
    adminHash: kind === 'admin-token' ? adminHashDigest(services) : '',
    clientRole: kind === 'client' ? user.role : '',
    clientId: app?.clientId ?? '',
    consentId: app?.consentId ?? '',
    resource: app?.resource ?? '',
    scope: user.scopes?.join(' ') ?? '',
  };
}

/**
 * Starts a session, together with any change that must happen with it. Throws `invalid_credentials`
 * if the user's sessions were ended since their proof was checked, as a new password, disabling or deleting does.
 */
export async function startSession(
  call: Call,
  subject: Subject,
  start: Start,
  ...also: Change[]
): Promise<IssuedSession> {
  const { services } = call;
  const { keys } = services.store;
  const now = services.now();
  const session = newSession(services, subject, start, now);
  const { id, sessionId } = session.user;
  const delivery: Delivery = 'granted' in start ? `app:${start.granted.clientId}` : start.delivery;
  const { kept } = lifeOf(services, delivery);
  const expiresIn = Math.max(1, Math.min(kept, Math.ceil((session.endsAt - now) / 1000)));

  const conditions: Condition[] = [
    [['HGET', keys.user(id), 'endedBelow'], 'below', subject.version + 1, 'invalid_credentials'],
  ];
  if (start.kind === 'user' || start.kind === 'app')
    conditions.push([['EXISTS', keys.user(id)], 'is', 1, 'invalid_credentials']);
  const writes: Command[] = [
    ['HSET', keys.session(sessionId), ...Object.entries(storedFields(call, session, delivery)).flat()],
    ['EXPIRE', keys.session(sessionId), expiresIn],
    ['SET', keys.refresh(digest(session.refreshToken)), `${sessionId} ${id}`, 'EX', expiresIn],
  ];
  // An OAuth client's sessions are not listed: the user sees and ends the consent instead.
  if (!session.app) {
    writes.push(
      ['ZREMRANGEBYSCORE', keys.sessions(id), '-inf', now - kept * 1000],
      ['ZADD', keys.sessions(id), now, sessionId],
    );
  }
  await commit(services.store, ...also, { conditions, writes }, noteTokenLife(services));
  return session;
}
