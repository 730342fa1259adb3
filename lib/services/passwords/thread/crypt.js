// No kept package fits these two. unixcrypt gives a wrong hash when the password's length is a multiple of the digest's,
// and the ports of phpass are unkept or under the GPL. So each follows its reference, over node:crypto's digests.
import { createHash } from 'node:crypto';

/** @import { CryptJob } from '../jobs.js' */

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const NOTHING = Buffer.alloc(0);

/** The order in which SHA-crypt writes its digest's bytes, with the lowest of each three first. */
const BYTE_ORDER = {
  sha256: [
    20, 10, 0, 11, 1, 21, 2, 22, 12, 23, 13, 3, 14, 4, 24, 5, 25, 15, 26, 16, 6, 17, 7, 27, 8, 28, 18, 29, 19, 9, 30,
    31,
  ],
  sha512: [
    42, 21, 0, 1, 43, 22, 23, 2, 44, 45, 24, 3, 4, 46, 25, 26, 5, 47, 48, 27, 6, 7, 49, 28, 29, 8, 50, 51, 30, 9, 10,
    52, 31, 32, 11, 53, 54, 33, 12, 13, 55, 34, 35, 14, 56, 57, 36, 15, 16, 58, 37, 38, 17, 59, 60, 39, 18, 19, 61, 40,
    41, 20, 62, 63,
  ],
};

/**
 * crypt's base64, which takes the lowest bits first.
 * @param {Buffer} bytes
 */
function encode(bytes) {
  let text = '';
  for (let at = 0; at < bytes.length; at += 3) {
    const count = Math.min(3, bytes.length - at);
    const group = bytes.readUIntLE(at, count);
    for (let sign = 0; sign <= count; sign++) text += ALPHABET[(group >> (6 * sign)) & 63];
  }
  return text;
}

/**
 * @param {string} algorithm
 * @param {Buffer[]} parts
 * @returns {Buffer}
 */
const digest = (algorithm, parts) => createHash(algorithm).update(Buffer.concat(parts)).digest();

/**
 * The last field of a `$5$` or `$6$` hash. The names are the specification's.
 * @see https://www.akkadia.org/drepper/SHA-crypt.txt
 * @param {CryptJob} job
 */
export function shaCrypt(job) {
  const sha = job.algorithm === 'sha256-crypt' ? 'sha256' : 'sha512';
  const [key, salt] = [Buffer.from(job.password), Buffer.from(job.salt)];
  const b = digest(sha, [key, salt, key]);
  /** @type {Buffer[]} */
  const parts = [key, salt, Buffer.alloc(key.length, b)];
  for (let bits = key.length; bits > 0; bits >>= 1) parts.push(bits & 1 ? b : key);
  const a = digest(sha, parts);
  const p = Buffer.alloc(key.length, digest(sha, Array(key.length).fill(key)));
  const s = Buffer.alloc(salt.length, digest(sha, Array(16 + a.readUInt8(0)).fill(salt)));
  let c = a;
  for (let round = 0; round < job.rounds; round++) {
    c = digest(sha, [round % 2 ? p : c, round % 3 ? s : NOTHING, round % 7 ? p : NOTHING, round % 2 ? c : p]);
  }
  return encode(Buffer.from(BYTE_ORDER[sha].map((at) => c.readUInt8(at))));
}

/**
 * The last 22 signs of a portable phpass hash.
 * @see https://www.openwall.com/phpass/
 * @param {CryptJob} job
 */
export function phpass({ password, salt, rounds }) {
  const key = Buffer.from(password);
  let hash = digest('md5', [Buffer.from(salt), key]);
  for (let round = 0; round < rounds; round++) hash = digest('md5', [hash, key]);
  return encode(hash);
}
