import { firebaseHash, keycloakHash, unsaltedSha256Hash } from './write.js';

/** These are written as their own products write them. */
const AS_WRITTEN = ['bcrypt', 'bcrypt_sha256_django', 'pbkdf2_sha256_django', 'argon2i', 'argon2id', 'phpass'];

const isHex = (text: string): boolean => /^([\da-f]{2})+$/i.test(text);

/** It looks like Django's, but the salt is decoded first. */
function pbkdf2Sha256(digest: string): string {
  const [, count, salt = '', value = ''] = digest.split('$');
  return keycloakHash({ algorithm: 'pbkdf2-sha256', hashIterations: Number(count), salt, value });
}

/** The salt is hex if it can be read so, and otherwise text. */
function pbkdf2Sha1(digest: string): string {
  const [, count, given = '', hex = ''] = digest.split('$');
  const salt = Buffer.from(given, isHex(given) ? 'hex' : 'utf8').toString('base64');
  const value = isHex(hex) ? Buffer.from(hex, 'hex').toString('base64') : '';
  return keycloakHash({ algorithm: 'pbkdf2', hashIterations: Number(count), salt, value });
}

function firebase(digest: string): string {
  const [hash = '', salt = '', signerKey = '', saltSeparator = '', rounds, memCost] = digest.split('$');
  return firebaseHash({ hash, salt, signerKey, saltSeparator, rounds: Number(rounds), memCost: Number(memCost) });
}

/** Clerk's `password_digest` as a text that `readHash` reads, or null if its `password_hasher` is not supported. */
export function clerkHash(hasher: string, digest: string): string | null {
  switch (hasher) {
    case 'md5':
      return `md5:${digest}`;
    case 'sha256':
      return unsaltedSha256Hash(digest);
    case 'pbkdf2_sha1':
      return pbkdf2Sha1(digest);
    case 'pbkdf2_sha256':
      return pbkdf2Sha256(digest);
    case 'scrypt_firebase':
      return firebase(digest);
    case 'scrypt_werkzeug':
      return digest.replace(/^\$/, '');
    default:
      return AS_WRITTEN.includes(hasher) ? digest : null;
  }
}
