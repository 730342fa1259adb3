import { GatehouseError } from '../errors.js';
import { readCredential } from '../http/credentials.js';
import { requireSameOrigin } from '../http/origin.js';
import { checkAdminToken } from '../login/credentials.js';
import type { Services } from '../services.js';
import { sessionCookieClaims } from '../sessions/delivery.js';
import { type AuthUser, adminTokenUser, readStanding } from '../sessions/standing.js';

/** A user, nobody, or a browser whose cookie needs renewing before anyone can tell. */
export type Caller = AuthUser | null | 'expired';

/** Finds out who sent a request. */
export type Identify = (services: Services, request: Request) => Promise<Caller>;

const JWT = /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/;

async function identifyCookie(services: Services, request: Request): Promise<Caller> {
  requireSameOrigin(services.config, request);
  const claims = await sessionCookieClaims(services, request);
  if (!claims) return null;
  if (claims.expiresAt <= services.now()) return 'expired';
  return (await readStanding(services, claims))?.user ?? null;
}

/** Asks the store every time. A bad explicit credential throws, and never falls back to the cookie. */
export const identify: Identify = async (services, request) => {
  const credential = readCredential(request);
  if (!credential) return null;
  if (credential.kind === 'cookie') return identifyCookie(services, request);
  const claims = credential.kind === 'bearer' ? await services.tokens.verifyAccess(credential.value) : null;
  const standing = claims && claims.expiresAt > services.now() ? await readStanding(services, claims) : null;
  if (!standing) throw new GatehouseError('invalid_token');
  return standing.user;
};

/** A JWT is never taken for a guess at the admin token, so an expired one costs no hash and no attempt. */
export function isAdminTokenCandidate(credential: { kind: string; value: string }): boolean {
  return credential.kind === 'bearer' && !JWT.test(credential.value);
}

/** For Gatehouse's own routes, which take the admin token as a bearer token too. */
export const identifyOrAdmitToken: Identify = async (services, request) => {
  const credential = readCredential(request);
  if (!credential || !isAdminTokenCandidate(credential)) return identify(services, request);
  if (!(await checkAdminToken(services, request, credential.value))) throw new GatehouseError('invalid_token');
  return adminTokenUser(services, '');
};
