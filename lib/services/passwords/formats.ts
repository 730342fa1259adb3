import { createHash, pbkdf2, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { MAX_ARGON2 } from '../../core/function-config.js';
import type { Variables } from '../../core/runtime.js';
import { readVariable } from '../../core/settings.js';
import type { RunJob } from './jobs.js';
import { isPhc, outputOf, parsePhc } from './phc.js';

const BCRYPT_ALPHABET = './ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const BASE64_ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const BCRYPT_INPUT_BYTES = 72;

// Each bound is some seconds of work. Beyond it, one sign-in would hold up all the others.
const MAX_ARGON2_KIB_PASSES = 2 * 1024 * 1024;
const ARGON2_TOO_COSTLY = `needs an Argon2 cost of at most m=${MAX_ARGON2.memory}, t=${MAX_ARGON2.iterations} and m × t=${MAX_ARGON2_KIB_PASSES}`;
const MAX_BCRYPT_COST = 15;
const MAX_PBKDF2_ITERATIONS = 5_000_000;

/** A stored hash, ready to try passwords against. */
interface StoredHash {
  /** Compares in constant time. */
  matches(password: string, run: RunJob): Promise<boolean>;
  /** Why it must not be imported, if so. */
  problem: string | null;
}

type Reader = (text: string, legacySalt: string | undefined) => StoredHash | null;

function stored(
  expected: Buffer,
  compute: (password: string, run: RunJob) => Promise<Buffer>,
  problem: string | false,
): StoredHash {
  return {
    matches: async (password, run) => timingSafeEqual(await compute(password, run), expected),
    problem: problem || null,
  };
}

const argon2: Reader = (text) => {
  const options = parsePhc(text);
  if (!options) return isPhc(text) ? { matches: async () => false, problem: ARGON2_TOO_COSTLY } : null;
  const tooCostly = options.memorySize * options.iterations > MAX_ARGON2_KIB_PASSES;
  return stored(
    outputOf(text),
    async (password, run) => outputOf(await run({ ...options, password })),
    tooCostly && ARGON2_TOO_COSTLY,
  );
};

function fromBcryptBase64(text: string): Buffer {
  return Buffer.from(Array.from(text, (sign) => BASE64_ALPHABET[BCRYPT_ALPHABET.indexOf(sign)]).join(''), 'base64');
}

const bcrypt: Reader = (text) => {
  const [, cost, salt = '', output = ''] = /^\$2[aby]\$(\d\d)\$([./A-Za-z\d]{22})([./A-Za-z\d]{31})$/.exec(text) ?? [];
  if (!cost) return null;
  const options = { algorithm: 'bcrypt', salt: fromBcryptBase64(salt), costFactor: Number(cost) } as const;
  async function compute(typed: string, run: RunJob): Promise<Buffer> {
    // Other libraries cut a longer password silently, where hash-wasm would throw.
    const password = Buffer.from(typed).subarray(0, BCRYPT_INPUT_BYTES);
    return fromBcryptBase64((await run({ ...options, password })).slice(-output.length));
  }
  const sane = options.costFactor >= 4 && options.costFactor <= MAX_BCRYPT_COST;
  return stored(fromBcryptBase64(output), compute, !sane && `needs a bcrypt cost from 4 to ${MAX_BCRYPT_COST}`);
};

/** Better Auth salts with the hex text itself, and not with the bytes that it spells. */
const betterAuthScrypt: Reader = (text) => {
  const [, salt, output = ''] = /^([\da-f]{32}):([\da-f]{128})$/i.exec(text) ?? [];
  if (!salt) return null;
  const cost = { N: 16384, r: 16, p: 1, maxmem: 64 * 1024 * 1024 };
  const compute = (password: string): Promise<Buffer> =>
    new Promise((resolve, reject) =>
      scrypt(password, salt, 64, cost, (error, key) => (error ? reject(error) : resolve(key))),
    );
  return stored(Buffer.from(output, 'hex'), compute, false);
};

const pbkdf2Sha256: Reader = (text) => {
  const [, count, salt = '', output = ''] =
    /^pbkdf2:(\d+):((?:[\da-f]{2}){1,128}):((?:[\da-f]{2}){16,64})$/i.exec(text) ?? [];
  if (!count) return null;
  const iterations = Number(count);
  const sane = iterations >= 1 && iterations <= MAX_PBKDF2_ITERATIONS;
  return stored(
    Buffer.from(output, 'hex'),
    (password) => promisify(pbkdf2)(password, Buffer.from(salt, 'hex'), iterations, output.length / 2, 'sha256'),
    !sane && `needs from 1 to ${MAX_PBKDF2_ITERATIONS} PBKDF2 iterations`,
  );
};

const saltedSha256: Reader = (text, legacySalt) => {
  if (!/^[\da-f]{64}$/i.test(text)) return null;
  return stored(
    Buffer.from(text, 'hex'),
    async (password) =>
      createHash('sha256')
        .update(password)
        .update(legacySalt ?? '')
        .digest(),
    legacySalt === undefined && 'is a SHA-256 hash, which needs AUTH_LEGACY_SALT to be set',
  );
};

/** Recognises Gatehouse's own hashes and those that can be imported. Gives null for anything else. */
export const readHash: Reader = (text, legacySalt) => {
  for (const reader of [argon2, bcrypt, betterAuthScrypt, pbkdf2Sha256, saltedSha256]) {
    const found = reader(text, legacySalt);
    if (found) return found;
  }
  return null;
};

/** The salt of imported SHA-256 hashes. */
export const legacySaltIn = (env: Variables): string | undefined => readVariable(env, 'AUTH_LEGACY_SALT');
