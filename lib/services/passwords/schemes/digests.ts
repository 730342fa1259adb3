import { createHash } from 'node:crypto';
import { type Reader, type StoredHash, stored } from './stored-hash.js';

function digestOf(algorithm: string, expected: Buffer, salt = ''): StoredHash {
  return stored(expected, async (password) => createHash(algorithm).update(password).update(salt).digest());
}

/** `sha256:` or `md5:` and hex, or .htpasswd's `{SHA}`, which is SHA-1 in base64. */
export const unsaltedDigest: Reader = (text) => {
  if (/^\{SHA\}[A-Za-z\d+/]{27}=$/.test(text)) return digestOf('sha1', Buffer.from(text.slice(5), 'base64'));
  if (!/^(sha256:[\da-f]{64}|md5:[\da-f]{32})$/i.test(text)) return null;
  const [algorithm = '', hex = ''] = text.toLowerCase().split(':');
  return digestOf(algorithm, Buffer.from(hex, 'hex'));
};

/** SHA-256 of the password and one salt for the whole site. */
export function saltedSha256(text: string, salt: string | undefined): StoredHash | null {
  if (!/^[\da-f]{64}$/i.test(text)) return null;
  const unset = 'is a SHA-256 hash, which needs AUTH_LEGACY_SALT to be set, or sha256: before it if it has no salt';
  return { ...digestOf('sha256', Buffer.from(text, 'hex'), salt), problem: salt === undefined ? unset : null };
}
