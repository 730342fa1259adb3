import type { JWK, JWTPayload } from 'jose';
import { encode } from 'jose/base64url';
import { decodeProtectedHeader } from 'jose/decode/protected_header';
import { SignJWT } from 'jose/jwt/sign';
import { jwtVerify } from 'jose/jwt/verify';
import { CLOCK_LEEWAY, type Settings } from '../env/settings.js';
import { derive, loadCookieKey, loadSigningKey, type TokenKey } from './keys.js';

/** The id of whoever signs in with the admin token. */
export const ADMIN_TOKEN_USER = 'admin-token';
/** Seconds for which a browser counts as known to an account. */
export const DEVICE_TTL = 365 * 24 * 60 * 60;
const MAX_TOKEN_LENGTH = 4096;

/** What a token says about its holder. */
export interface Identity {
  userId: string;
  sessionId: string;
  role: string;
  version: number;
}

/** A genuine token, which may have expired: the caller compares `expiresAt` (milliseconds) with its clock. */
export interface Claims extends Identity {
  expiresAt: number;
}

/** Signs and verifies every kind of token. Times are in milliseconds; `endsAt` is the end of the session. */
export interface Tokens {
  signSession(identity: Identity, issuedAt: number, endsAt: number): Promise<string>;
  signAccess(identity: Identity, issuedAt: number, endsAt: number): Promise<string>;
  verifySession(token: string): Promise<Claims | null>;
  verifyAccess(token: string): Promise<Claims | null>;
  signDevice(userId: string): Promise<string>;
  verifyDevice(token: string): Promise<{ userId: string; deviceId: string } | null>;
  jwks(): Promise<{ keys: JWK[] }>;
}

/** Each kind has its own type, audience and keys, so that none passes as another. */
interface Kind {
  typ: string;
  issuer: string;
  audience: string;
  keys(): Promise<TokenKey[]>;
}

function once<Value>(load: () => Promise<Value>): () => Promise<Value> {
  let loading: Promise<Value> | undefined;
  return () => (loading ??= load());
}

async function sign({ typ, issuer, audience, keys }: Kind, payload: JWTPayload): Promise<string> {
  const [{ alg, kid, signing }] = (await keys()) as [TokenKey];
  return new SignJWT({ ...payload, iss: issuer, aud: audience }).setProtectedHeader({ alg, typ, kid }).sign(signing);
}

async function verify({ typ, issuer, audience, keys }: Kind, token: string): Promise<JWTPayload | null> {
  const candidates = await keys();
  if (token.length > MAX_TOKEN_LENGTH) return null;
  try {
    const { kid } = decodeProtectedHeader(token);
    const key = candidates.find((candidate) => candidate.kid === kid);
    if (!key) return null;
    // Dated 1970, so that jose leaves expiry to the caller: an expired cookie is renewed, and a forged one is not.
    const checks = { typ, issuer, audience, algorithms: [key.alg], currentDate: new Date(0) };
    return (await jwtVerify(token, key.verifying, { ...checks, requiredClaims: ['sub', 'iat', 'exp'] })).payload;
  } catch {
    return null;
  }
}

/** Keys load on first use, and throw `misconfigured` then if they are unusable. */
export function createTokens(settings: Settings, now: () => number): Tokens {
  const { origin, accessTtl } = settings;
  const cookieKeys = once(() => Promise.all(settings.secrets.map(loadCookieKey)));
  const signingKeys = once(() => Promise.all(settings.signingKeys.map(loadSigningKey)));
  // Cookies name the store's prefix as issuer: a new domain signs nobody out, and a preview's cookie opens nothing here.
  const cookie = { issuer: settings.prefix, keys: cookieKeys };
  const session: Kind = { ...cookie, typ: 'gh-session+jwt', audience: 'session' };
  const device: Kind = { ...cookie, typ: 'gh-device+jwt', audience: 'device' };
  const access: Kind = { typ: 'at+jwt', issuer: origin, audience: origin, keys: signingKeys };
  // Changes with the hash, which lets the gate end the admin token's sessions without asking the store.
  const adminMark = once(async () => encode(await derive(settings.adminTokenHash ?? 'unset', 'admin mark', 12)));

  async function payloadOf(identity: Identity, issuedAt: number, endsAt: number): Promise<JWTPayload> {
    const { userId: sub, sessionId: sid, role, version: ver } = identity;
    const iat = Math.floor(issuedAt / 1000);
    const adm = sub === ADMIN_TOKEN_USER ? await adminMark() : undefined;
    return { sub, sid, role, ver, adm, iat, exp: Math.min(iat + accessTtl, Math.ceil(endsAt / 1000)) };
  }

  async function claimsOf(kind: Kind, token: string): Promise<Claims | null> {
    const { sub, sid, role, ver, adm, iat = 0, exp = 0 } = (await verify(kind, token)) ?? {};
    if (!sub || typeof sid !== 'string' || typeof role !== 'string' || typeof ver !== 'number') return null;
    if (iat > now() / 1000 + CLOCK_LEEWAY) return null;
    if (sub === ADMIN_TOKEN_USER && adm !== (await adminMark())) return null;
    // Revocations are kept for today's token life, so a token from before it was shortened gets no longer.
    return { userId: sub, sessionId: sid, role, version: ver, expiresAt: Math.min(exp, iat + accessTtl) * 1000 };
  }

  return {
    signSession: async (...args) => sign(session, await payloadOf(...args)),
    signAccess: async (...args) =>
      sign(access, { ...(await payloadOf(...args)), client_id: 'gatehouse', jti: crypto.randomUUID() }),
    verifySession: (token) => claimsOf(session, token),
    verifyAccess: (token) => claimsOf(access, token),
    signDevice(sub) {
      const iat = Math.floor(now() / 1000);
      return sign(device, { sub, jti: crypto.randomUUID(), iat, exp: iat + DEVICE_TTL });
    },
    async verifyDevice(token) {
      const { sub, jti, exp = 0 } = (await verify(device, token)) ?? {};
      return sub && jti && exp * 1000 > now() ? { userId: sub, deviceId: jti } : null;
    },
    jwks: async () => ({ keys: (await signingKeys()).flatMap(({ jwk }) => jwk ?? []) }),
  };
}
