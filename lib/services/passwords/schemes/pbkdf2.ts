import { type Reader, refused, type StoredHash, stored } from './stored-hash.js';

const MAX_ITERATIONS = 5_000_000;

function pbkdf2(digest: string, iterations: number, salt: Buffer, expected: Buffer): StoredHash | null {
  // A short hash would match wrong passwords, and each block of a long one costs all the iterations again.
  if (expected.length < 16 || expected.length > 64) return null;
  if (iterations < 1 || iterations > MAX_ITERATIONS) {
    return refused(`needs from 1 to ${MAX_ITERATIONS} PBKDF2 iterations`);
  }
  const job = { algorithm: 'pbkdf2', digest, iterations, salt, hashLength: expected.length } as const;
  return stored(expected, async (password, run) => Buffer.from(await run({ ...job, password }), 'hex'));
}

export const hexPbkdf2: Reader = (text) => {
  const [, count, salt = '', output = ''] =
    /^pbkdf2:(\d+):((?:[\da-f]{2}){1,128}):((?:[\da-f]{2}){1,64})$/i.exec(text) ?? [];
  return count ? pbkdf2('sha256', Number(count), Buffer.from(salt, 'hex'), Buffer.from(output, 'hex')) : null;
};

/** Django salts with the text itself. */
export const djangoPbkdf2: Reader = (text) => {
  const [, digest, count, salt = '', output = ''] =
    /^pbkdf2_(sha1|sha256)\$(\d+)\$([^$]{1,128})\$([A-Za-z\d+/]+=)$/.exec(text) ?? [];
  return digest ? pbkdf2(digest, Number(count), Buffer.from(salt), Buffer.from(output, 'base64')) : null;
};

/** So does Werkzeug. */
export const werkzeugPbkdf2: Reader = (text) => {
  const [, digest, count, salt = '', output = ''] =
    /^pbkdf2:(sha(?:1|224|256|384|512)):(\d+)\$([^$]{1,128})\$((?:[\da-f]{2}){1,64})$/.exec(text) ?? [];
  return digest ? pbkdf2(digest, Number(count), Buffer.from(salt), Buffer.from(output, 'hex')) : null;
};

/** Passlib's base64 has a dot for the plus. Authelia writes the same form, and `keycloakHash` does with the plus. */
export const passlibPbkdf2: Reader = (text) => {
  const [, digest = 'sha1', count, salt = '', output = ''] =
    /^\$pbkdf2(?:-(sha(?:1|224|256|384|512)))?\$(\d+)\$([A-Za-z\d+/]{0,342})\$([A-Za-z\d+/]+)$/.exec(
      text.replaceAll('.', '+'),
    ) ?? [];
  return count ? pbkdf2(digest, Number(count), Buffer.from(salt, 'base64'), Buffer.from(output, 'base64')) : null;
};

/** It starts like Django's, but the hash is in hex, and so is the salt if it can be read so. A length may follow. */
export const clerkPbkdf2: Reader = (text) => {
  const [, count, salt = '', output = ''] =
    /^pbkdf2_sha1\$(\d+)\$([^$]{1,256})\$((?:[\da-fA-F]{2}){1,64})(?:\$\d+)?$/.exec(text) ?? [];
  const encoding = /^([\da-f]{2})+$/i.test(salt) ? 'hex' : 'utf8';
  return count ? pbkdf2('sha1', Number(count), Buffer.from(salt, encoding), Buffer.from(output, 'hex')) : null;
};
