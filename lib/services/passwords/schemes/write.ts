// Some products export a hash in parts. These functions join the parts into one text that `readHash` reads. None throws:
// parts that are malformed give a text that `readHash` refuses.
import { createHash } from 'node:crypto';

/** As much of Firebase's key stream as is compared. Its signer keys are twice as long. */
export const FIREBASE_STREAM_BYTES = 32;

/** Base64 in either alphabet. `Buffer` skips what it cannot read, which would hide a damaged value. */
function decode(text: string): Buffer | null {
  return /^[\w+/-]*={0,2}$/.test(text.trim()) ? Buffer.from(text.trim(), 'base64') : null;
}

const encode = (bytes: Buffer | null): string => bytes?.toString('base64').replace(/=+$/, '') ?? '?';

/** A user's `passwordHash` and `salt`, and the project's `hash_config`. Each text is in base64. */
interface FirebaseParts {
  hash: string;
  salt: string;
  signerKey: string;
  saltSeparator: string;
  rounds: number;
  memCost: number;
}

/**
 * Firebase's hash is the project's secret signer key under AES-CTR, so the two give the key stream, which depends on
 * the password alone. Only a digest of the stream is kept. It cannot give the signer key, even with the password.
 *
 * @see https://github.com/firebase/scrypt
 */
export function firebaseHash(parts: FirebaseParts): string {
  const [hash, signerKey, salt, separator] = [parts.hash, parts.signerKey, parts.salt, parts.saltSeparator].map(decode);
  const start = `$firebase-scrypt$ln=${parts.memCost},r=${parts.rounds}$`;
  if (!hash || !salt || !separator || hash.length !== signerKey?.length || hash.length < FIREBASE_STREAM_BYTES) {
    return start;
  }
  const stream = hash.subarray(0, FIREBASE_STREAM_BYTES).map((byte, at) => byte ^ signerKey.readUInt8(at));
  return `${start}${encode(Buffer.concat([salt, separator]))}$${encode(createHash('sha256').update(stream).digest())}`;
}

/** The fields of a Keycloak password's `secretData` and `credentialData`, both parsed. */
interface KeycloakParts {
  value: string;
  salt: string;
  algorithm: string;
  hashIterations: number;
  additionalParameters?: Record<string, string[] | undefined> | null | undefined;
}

/** Keycloak's `argon2` as a PHC string, and its `pbkdf2`, `pbkdf2-sha256` and `pbkdf2-sha512` as Passlib writes them. */
export function keycloakHash({ value, salt, algorithm, hashIterations, additionalParameters }: KeycloakParts): string {
  const end = `${encode(decode(salt))}$${encode(decode(value))}`;
  if (/^pbkdf2(-sha256|-sha512)?$/.test(algorithm)) return `$${algorithm}$${hashIterations}$${end}`;
  if (algorithm !== 'argon2') return '$keycloak$';
  const { type, version, memory, parallelism } = additionalParameters ?? {};
  const cost = `m=${memory?.[0]},t=${hashIterations},p=${parallelism?.[0]}`;
  return `$argon2${type?.[0]}$v=${version?.[0] === '1.3' ? 19 : 16}$${cost}$${end}`;
}

/** SHA-256 of the password alone, in hex. The digits by themselves would be read as salted with `AUTH_LEGACY_SALT`. */
export const unsaltedSha256Hash = (hex: string): string => `sha256:${hex.trim()}`;
