import type { JWK } from 'jose';
import { decode, encode } from '../base64url.js';
import { badVariable } from '../settings.js';

/** A key with the one algorithm that it may be used with. */
export interface TokenKey {
  kid: string;
  alg: string;
  signing: CryptoKey;
  verifying: CryptoKey;
  jwk?: JWK;
}

const MIN_RSA_BITS = 2048;
const ALGORITHMS = {
  RS256: { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' },
  ES256: { name: 'ECDSA', namedCurve: 'P-256' },
  EdDSA: { name: 'Ed25519' },
};

const utf8 = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);

/** HKDF-SHA-256: one independent value for each purpose. */
export async function derive(secret: string, purpose: string, bytes: number): Promise<Uint8Array<ArrayBuffer>> {
  const material = await crypto.subtle.importKey('raw', utf8(secret), 'HKDF', false, ['deriveBits']);
  const params = { name: 'HKDF', hash: 'SHA-256', salt: utf8('gatehouse'), info: utf8(purpose) };
  return new Uint8Array(await crypto.subtle.deriveBits(params, material, bytes * 8));
}

/** The key for cookies that one entry of `AUTH_SECRET` gives. */
export async function loadCookieKey(secret: string): Promise<TokenKey> {
  const [bytes, id] = await Promise.all([derive(secret, 'cookie key', 32), derive(secret, 'cookie key id', 6)]);
  const key = await crypto.subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign', 'verify']);
  return { kid: encode(id), alg: 'HS256', signing: key, verifying: key };
}

/** The DER of a key, from PEM or from its base64 alone. */
export function pkcs8Bytes(text: string): Uint8Array<ArrayBuffer> {
  return decode(text.replace(/-----[A-Z ]+-----|\\+[rn]|[\s=]/g, ''));
}

async function importAs(text: string, params: { name: string }): Promise<CryptoKey | null> {
  try {
    return await crypto.subtle.importKey('pkcs8', pkcs8Bytes(text), params, true, ['sign']);
  } catch {
    return null;
  }
}

/**
 * Takes a key's required members, in alphabetical order. jose's function would add a kilobyte to the gate.
 *
 * @see https://www.rfc-editor.org/rfc/rfc7638#section-3
 */
async function thumbprint(members: JWK): Promise<string> {
  return encode(new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(JSON.stringify(members)))));
}

/** Reads one entry of `AUTH_SIGNING_KEY`. The key's type, and never a token's header, decides the algorithm. */
export async function loadSigningKey(text: string): Promise<TokenKey> {
  for (const [alg, params] of Object.entries(ALGORITHMS)) {
    const signing = await importAs(text, params);
    if (!signing) continue;
    const { kty, n, e, crv, x, y } = await crypto.subtle.exportKey('jwk', signing);
    if (n && decode(n).length * 8 < MIN_RSA_BITS)
      throw badVariable('AUTH_SIGNING_KEY', `is under ${MIN_RSA_BITS} bits`);
    const jwk = n ? { e, kty, n } : { crv, kty, x, y };
    const verifying = await crypto.subtle.importKey('jwk', jwk, params, true, ['verify']);
    const kid = await thumbprint(jwk);
    return { kid, alg, signing, verifying, jwk };
  }
  throw badVariable(
    'AUTH_SIGNING_KEY',
    'must be an RSA, P-256 or Ed25519 key in PKCS #8 (convert it with openssl pkey)',
  );
}
