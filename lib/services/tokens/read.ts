import type { JWTPayload } from 'jose';
import { decodeProtectedHeader } from 'jose/decode/protected_header';
import { decodeJwt } from 'jose/jwt/decode';
import { jwtVerify } from 'jose/jwt/verify';
import { type Kind, MAX_TOKEN_LENGTH } from '../../core/tokens/kinds.js';
import type { Claims } from '../../core/tokens/verify.js';

/** How the functions read a token. The gate has a narrower way, in gate/signature.ts. */
export async function readToken({ typ, issuer, audience, keys }: Kind, token: string): Promise<JWTPayload | null> {
  const candidates = await keys();
  if (token.length > MAX_TOKEN_LENGTH) return null;
  try {
    const { kid } = decodeProtectedHeader(token);
    const key = candidates.find((candidate) => candidate.kid === kid);
    if (!key) return null;
    // Dated 1970, so that jose leaves expiry to the caller: an expired cookie is renewed, and a forged one is not.
    const checks = { typ, issuer, audience, algorithms: [key.alg], currentDate: new Date(0) };
    return (await jwtVerify(token, key.verifying, { ...checks, requiredClaims: ['iat', 'exp'] })).payload;
  } catch {
    return null;
  }
}

/** Adds a verified token's `custom` claim, which the verifier leaves out because the gate shares it. */
export function withCustom(claims: Claims | null, token: string): Claims | null {
  const custom = claims && decodeJwt<Pick<Claims, 'custom'>>(token).custom;
  return claims && custom ? { ...claims, custom } : claims;
}
