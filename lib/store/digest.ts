import { createHash } from 'node:crypto';

/** The SHA-256 under which a token or a name is stored. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}
