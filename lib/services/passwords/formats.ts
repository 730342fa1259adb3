import type { Variables } from '../../core/runtime.js';
import { readVariable } from '../../core/settings.js';
import { argon2 } from './schemes/argon2.js';
import { bcrypt, djangoBcryptSha256, passlibBcryptSha256 } from './schemes/bcrypt.js';
import { md5Crypt, shaCrypt } from './schemes/crypt.js';
import { saltedSha256, unsaltedDigest } from './schemes/digests.js';
import { clerkPbkdf2, djangoPbkdf2, hexPbkdf2, passlibPbkdf2, werkzeugPbkdf2 } from './schemes/pbkdf2.js';
import { betterAuthScrypt, djangoScrypt, firebaseScrypt, passlibScrypt, werkzeugScrypt } from './schemes/scrypt.js';
import type { StoredHash } from './schemes/stored-hash.js';
import { unsupported } from './schemes/unsupported.js';
import { wordpress } from './schemes/wordpress.js';

/** No form that is read is as long. */
const MAX_HASH_LENGTH = 1024;

const READERS = [
  argon2,
  bcrypt,
  djangoBcryptSha256,
  passlibBcryptSha256,
  wordpress,
  betterAuthScrypt,
  djangoScrypt,
  werkzeugScrypt,
  passlibScrypt,
  firebaseScrypt,
  hexPbkdf2,
  djangoPbkdf2,
  werkzeugPbkdf2,
  passlibPbkdf2,
  clerkPbkdf2,
  shaCrypt,
  md5Crypt,
  unsaltedDigest,
  unsupported,
];

/** Recognises Gatehouse's own hashes and other systems'. Gives null for anything else. */
export function readHash(text: string, legacySalt: string | undefined): StoredHash | null {
  if (text.length > MAX_HASH_LENGTH) return null;
  for (const reader of READERS) {
    const found = reader(text);
    if (found) return found;
  }
  return saltedSha256(text, legacySalt);
}

/** The salt of imported SHA-256 hashes. */
export const legacySaltIn = (env: Variables): string | undefined => readVariable(env, 'AUTH_LEGACY_SALT');
