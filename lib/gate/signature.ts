import type { JWTPayload } from 'jose';
import { decode, decodeBinary, encode } from '../core/base64url.js';
import { headerOf, type Kind, MAX_TOKEN_LENGTH } from '../core/tokens/kinds.js';

const encoder = new TextEncoder();

const keysByHeader = new WeakMap<Kind, Map<string, CryptoKey>>();

async function indexKeys(kind: Kind): Promise<Map<string, CryptoKey>> {
  const keys = new Map((await kind.keys()).map((key) => [encode(JSON.stringify(headerOf(kind, key))), key.verifying]));
  keysByHeader.set(kind, keys);
  return keys;
}

/** Claims are ASCII unless a role's name is not, and then need no detour through bytes. */
function decodeText(encoded: string): string {
  const binary = decodeBinary(encoded);
  return /[^ -~]/.test(binary) ? new TextDecoder().decode(decode(encoded)) : binary;
}

function claimsFit({ iss, aud, iat, exp, nbf }: JWTPayload, { issuer, audience }: Kind): boolean {
  if (iss !== issuer || (audience !== undefined && aud !== audience)) return false;
  // Gatehouse writes no `nbf`, and one that was ignored would let a token in early.
  return typeof iat === 'number' && typeof exp === 'number' && nbf === undefined;
}

/**
 * The gate's stand-in for jose's `jwtVerify`, which would put it over its targets for size and speed.
 * It reads no header: a token must start with the very header that Gatehouse writes for that kind with one of its
 * keys, which leaves a sender no algorithm, type or extension to choose. Nothing is parsed until the signature holds.
 * Whatever this accepts, jose accepts too: tests/gate/signature.test.ts compares them.
 *
 * @see https://www.rfc-editor.org/rfc/rfc7515#section-5.2
 */
export async function readOwnToken(kind: Kind, token: string): Promise<JWTPayload | null> {
  const keys = keysByHeader.get(kind) ?? (await indexKeys(kind));
  if (token.length > MAX_TOKEN_LENGTH) return null;
  const [, header = '', payload = '', signature = ''] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(token) ?? [];
  const key = keys.get(header);
  if (!key) return null;
  try {
    // The key names its algorithm. ECDSA alone takes the hash here, and the others ignore it.
    const algorithm = { name: key.algorithm.name, hash: 'SHA-256' };
    const signed = encoder.encode(`${header}.${payload}`);
    if (!(await crypto.subtle.verify(algorithm, key, decode(signature), signed))) return null;
    const claims = JSON.parse(decodeText(payload));
    return claimsFit(claims, kind) ? claims : null;
  } catch {
    return null;
  }
}
