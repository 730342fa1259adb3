import { createHash } from 'node:crypto';

/** The SHA-256 under which a token or a name is stored. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}

/** 128 bits of the SHA-256, in hex: the public id of a secret, fit for a path or a command line. */
export function idOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}
