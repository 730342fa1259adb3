import type { AuthUser } from '../../core/auth-user.js';
import { GatehouseError } from '../../core/errors.js';
import { type Credential, readCredential } from '../../core/http/credentials.js';
import { requireSameOrigin } from '../../core/http/origin.js';
import { type Claims, isAudience } from '../../core/tokens/verify.js';
import type { Services } from '../../services/index.js';
import type { Call } from '../../web/call.js';
import { type ActiveSession, readSession } from '../sessions/active.js';
import { adminTokenUser } from '../sessions/admin-token.js';
import { sessionCookieClaims } from '../sessions/delivery.js';

/** A user, nobody, or a browser whose cookie needs renewing before anyone can tell. */
export type Caller = AuthUser | null | 'expired';

const JWT = /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/;

/** The user as the store has them, with the site's own claims as the token has them. */
function holderOf({ user }: ActiveSession, { custom }: Claims): AuthUser {
  return custom ? { ...user, custom } : user;
}

/** Who the session cookie says is calling, whatever else the request carries. */
export async function identifyCookie({ services, request }: Call): Promise<Caller> {
  requireSameOrigin(services.config, request);
  const claims = await sessionCookieClaims(services, request);
  if (!claims) return null;
  if (claims.expiresAt <= services.now()) return 'expired';
  const active = await readSession(services, claims);
  return active && holderOf(active, claims);
}

/** The holder of an access token that is genuine, unexpired and of a live session, for any audience. */
async function readAccessToken(services: Services, token: string): Promise<{ user: AuthUser; claims: Claims } | null> {
  const claims = await services.tokens.verifyAccess(token);
  const active = claims && claims.expiresAt > services.now() ? await readSession(services, claims) : null;
  if (!claims || !active || active.isSuspended) return null;
  // A token may have fewer scopes than its session.
  return { user: { ...holderOf(active, claims), scopes: claims.scopes }, claims };
}

async function identifyExplicit({ services, request }: Call, { kind, value }: Credential): Promise<AuthUser | null> {
  if (kind === 'bearer') {
    const held = await readAccessToken(services, value);
    return held && isAudience(held.claims, services.settings, new URL(request.url).pathname) ? held.user : null;
  }
  const key = await services.findKey(value);
  if (!key) return null;
  const { userId: id, username, name, email, role, ownerRole, groups, mfa } = key;
  return {
    id,
    username,
    ...(name && { name }),
    email,
    role,
    ownerRole,
    groups,
    mfa,
    via: 'api-key',
    sessionId: '',
    signedInAt: null,
    clientId: null,
    scopes: null,
  };
}

/** Asks the store every time. A bad explicit credential throws, and never falls back to the cookie. */
export async function identify(call: Call): Promise<Caller> {
  const credential = readCredential(call.request, call.takes);
  if (!credential) return null;
  if (credential.kind === 'cookie') return identifyCookie(call);
  const user = await identifyExplicit(call, credential);
  if (!user) throw new GatehouseError('invalid_token');
  return user;
}

/** A JWT is never taken for a guess at the admin token, so an expired one costs no hash and no attempt. */
export function isAdminTokenCandidate(credential: Credential): boolean {
  return credential.kind === 'bearer' && !JWT.test(credential.value);
}

/** For Gatehouse's own routes, which take the admin token as a bearer token too. */
export async function identifyOrAdmitToken(call: Call): Promise<Caller> {
  const credential = readCredential(call.request);
  if (!credential || !isAdminTokenCandidate(credential)) return identify(call);
  // Loaded only now, since it brings all of signing in, which a guard or a refresh never needs.
  const { checkAdminToken } = await import('../sign-in/passwords.js');
  if (!(await checkAdminToken(call, credential.value))) throw new GatehouseError('invalid_token');
  return adminTokenUser(call.config);
}
