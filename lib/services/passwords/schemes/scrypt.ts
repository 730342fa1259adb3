import { createCipheriv, createHash } from 'node:crypto';
import type { ScryptCost } from '../jobs.js';
import { type Reader, refused, type StoredHash, stored } from './stored-hash.js';
import { FIREBASE_STREAM_BYTES } from './write.js';

/** N × r, for 256 MiB. */
const MAX_BLOCKS = 2 ** 21;
/** N × r × p. */
const MAX_WORK = 2 ** 23;
const MAX_R_AND_P = 64;
const BAD_COST = `needs a valid scrypt cost of at most N × r=${MAX_BLOCKS}, N × r × p=${MAX_WORK}, r=${MAX_R_AND_P} and p=${MAX_R_AND_P}`;

/** @see https://www.rfc-editor.org/rfc/rfc7914#section-2 */
function isSane({ N, r, p }: ScryptCost): boolean {
  const isValid = N > 1 && Number.isInteger(Math.log2(N)) && N < 2 ** (16 * r) && p >= 1;
  return isValid && Math.max(r, p) <= MAX_R_AND_P && N * r <= MAX_BLOCKS && N * r * p <= MAX_WORK;
}

function scrypt(cost: ScryptCost, salt: Buffer, expected: Buffer, finish = (key: Buffer): Buffer => key): StoredHash {
  if (!isSane(cost)) return refused(BAD_COST);
  const job = { algorithm: 'scrypt', cost, salt, hashLength: expected.length } as const;
  return stored(expected, async (password, run) => finish(Buffer.from(await run({ ...job, password }), 'hex')));
}

/** Better Auth hashes the NFKC form, and salts with the hex text itself, not with the bytes that it spells. */
export const betterAuthScrypt: Reader = (text) => {
  const [, salt, output = ''] = /^([\da-f]{32}):([\da-f]{128})$/i.exec(text) ?? [];
  return salt ? scrypt({ N: 16384, r: 16, p: 1 }, Buffer.from(salt), Buffer.from(output, 'hex')) : null;
};

export const djangoScrypt: Reader = (text) => {
  const [, N, salt = '', r, p, output = ''] =
    /^scrypt\$(\d+)\$([^$]{1,128})\$(\d+)\$(\d+)\$([A-Za-z\d+/]{86})==$/.exec(text) ?? [];
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return N ? scrypt(cost, Buffer.from(salt), Buffer.from(output, 'base64')) : null;
};

/** Clerk may have a `$` before it. */
export const werkzeugScrypt: Reader = (text) => {
  const [, N, r, p, salt = '', output = ''] =
    /^\$?scrypt:(\d+):(\d+):(\d+)\$([^$]{1,128})\$([\da-f]{128})$/.exec(text) ?? [];
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return N ? scrypt(cost, Buffer.from(salt), Buffer.from(output, 'hex')) : null;
};

/** Authelia writes this form too. */
export const passlibScrypt: Reader = (text) => {
  const [, ln, r, p, salt = '', output = ''] =
    /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([A-Za-z\d+/]{0,342})\$([A-Za-z\d+/]{22,342})$/.exec(
      text.replaceAll('.', '+'),
    ) ?? [];
  const cost = { N: 2 ** Number(ln), r: Number(r), p: Number(p) };
  return ln ? scrypt(cost, Buffer.from(salt, 'base64'), Buffer.from(output, 'base64')) : null;
};

/** What `firebaseHash` writes. */
export const firebaseScrypt: Reader = (text) => {
  if (!text.startsWith('$firebase-scrypt$')) return null;
  const [, ln, r, salt = '', output = ''] =
    /^\$firebase-scrypt\$ln=(\d+),r=(\d+)\$([A-Za-z\d+/]{0,342})\$([A-Za-z\d+/]{43})$/.exec(text) ?? [];
  if (!ln) return refused("is a Firebase hash that is damaged, or does not fit the project's hash parameters");
  const cost = { N: 2 ** Number(ln), r: Number(r), p: 1 };
  return scrypt(cost, Buffer.from(salt, 'base64'), Buffer.from(output, 'base64'), (key) => {
    const stream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(FIREBASE_STREAM_BYTES));
    return createHash('sha256').update(stream).digest();
  });
};
