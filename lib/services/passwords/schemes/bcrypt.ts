import { createHash, createHmac } from 'node:crypto';
import { BCRYPT_INPUT_BYTES } from '../input-rules.js';
import { type Reader, refused, type StoredHash, stored } from './stored-hash.js';

const BCRYPT_ALPHABET = './ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const BASE64_ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const MAX_COST = 15;

function decode(text: string): Buffer {
  return Buffer.from(Array.from(text, (sign) => BASE64_ALPHABET[BCRYPT_ALPHABET.indexOf(sign)]).join(''), 'base64');
}

/** A bcrypt hash of what `prepare` makes of the password. */
export function bcryptOf(text: string, prepare: (password: string) => string): StoredHash | null {
  const [, cost, salt = '', output = ''] = /^\$2[aby]\$(\d\d)\$([./A-Za-z\d]{22})([./A-Za-z\d]{31})$/.exec(text) ?? [];
  if (!cost) return null;
  const costFactor = Number(cost);
  if (costFactor < 4 || costFactor > MAX_COST) return refused(`needs a bcrypt cost from 4 to ${MAX_COST}`);
  return stored(decode(output), async (input, run) => {
    // Other libraries cut a longer password silently, where hash-wasm would throw.
    const password = Buffer.from(prepare(input)).subarray(0, BCRYPT_INPUT_BYTES);
    return decode((await run({ algorithm: 'bcrypt', salt: decode(salt), costFactor, password })).slice(-output.length));
  });
}

/** Django has `bcrypt$` before it. */
export const bcrypt: Reader = (text) => {
  const hash = bcryptOf(text.replace(/^bcrypt\$/, ''), (password) => password);
  if (!hash) return null;
  // A password of exactly 72 bytes may be the start of a longer one.
  const isCut = (password: string): boolean => Buffer.byteLength(password) >= BCRYPT_INPUT_BYTES;
  return { ...hash, nextRule: (password, rule) => hash.nextRule(password, isCut(password) ? 'first72' : rule) };
};

export const djangoBcryptSha256: Reader = (text) => {
  const [, inner = ''] = /^bcrypt_sha256\$(.*)$/.exec(text) ?? [];
  return bcryptOf(inner, (password) => createHash('sha256').update(password).digest('hex'));
};

/** Passlib's second version, which Authelia writes too. The key is the salt's text. */
export const passlibBcryptSha256: Reader = (text) => {
  const [, cost = '', salt = '', output] = /^\$bcrypt-sha256\$v=2,t=2b,r=(\d\d?)\$(.{22})\$(.{31})$/.exec(text) ?? [];
  return bcryptOf(`$2b$${cost.padStart(2, '0')}$${salt}${output}`, (password) =>
    createHmac('sha256', salt).update(password).digest('base64'),
  );
};
