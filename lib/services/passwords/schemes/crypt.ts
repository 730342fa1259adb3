import type { CryptJob } from '../jobs.js';
import { type Reader, refused, type StoredHash, stored } from './stored-hash.js';

const MIN_SHA_ROUNDS = 1000;
const DEFAULT_SHA_ROUNDS = 5000;
const MAX_SHA_ROUNDS = 1_000_000;
/** A phpass hash names its cost by the place of one sign in this list. */
const PHPASS_COSTS = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const MIN_PHPASS_COST = 7;
const MAX_PHPASS_COST = 20;

// These schemes hash the whole password in every round, so whoever types a long one sets the cost.
/** As in phpass and Passlib. */
const MAX_PASSWORD_BYTES = 4096;
/** Rounds × bytes. At the most rounds, it leaves the 512 bytes that libxcrypt allows. */
const MAX_WORK = 512 * 2 ** 20;

/** Refuses a password that is too long to try at this many rounds. */
function bounded(rounds: number, hash: StoredHash): StoredHash {
  const longest = Math.min(MAX_PASSWORD_BYTES, MAX_WORK / rounds);
  return { ...hash, matches: async (input, run) => Buffer.byteLength(input) <= longest && hash.matches(input, run) };
}

function onThread(job: Omit<CryptJob, 'password'>, output: string): StoredHash {
  const hash = stored(Buffer.from(output), async (password, run) => Buffer.from(await run({ ...job, password })));
  return bounded(job.rounds, hash);
}

/** `$5$` and `$6$`. */
export const shaCrypt: Reader = (text) => {
  const [, id, count, salt = '', output = ''] =
    /^\$([56])\$(?:rounds=(\d+)\$)?([!-#%-~]{0,16})\$([./A-Za-z\d]+)$/.exec(text) ?? [];
  if (output.length !== (id === '5' ? 43 : 86)) return null;
  const rounds = Number(count ?? DEFAULT_SHA_ROUNDS);
  if (rounds < MIN_SHA_ROUNDS || rounds > MAX_SHA_ROUNDS) {
    return refused(`needs from ${MIN_SHA_ROUNDS} to ${MAX_SHA_ROUNDS} SHA-crypt rounds`);
  }
  return onThread({ algorithm: id === '5' ? 'sha256-crypt' : 'sha512-crypt', salt, rounds }, output);
};

/** `$P$` and `$H$`. */
export const phpass: Reader = (text) => {
  const [, sign, salt = '', output = ''] =
    /^\$[PH]\$([./A-Za-z\d])([./A-Za-z\d]{8})([./A-Za-z\d]{22})$/.exec(text) ?? [];
  if (!sign) return null;
  const cost = PHPASS_COSTS.indexOf(sign);
  if (cost < MIN_PHPASS_COST || cost > MAX_PHPASS_COST) {
    return refused(`needs a phpass cost from ${MIN_PHPASS_COST} to ${MAX_PHPASS_COST}`);
  }
  return onThread({ algorithm: 'phpass', salt, rounds: 2 ** cost }, output);
};

/** `$apr1$` and `$1$`. Their thousand rounds take milliseconds, and need no thread. */
export const md5Crypt: Reader = (text) => {
  if (!/^\$(apr)?1\$[!-#%-~]{0,8}\$[./A-Za-z\d]{22}$/.test(text)) return null;
  const hash = stored(Buffer.from(text), async (password) => {
    const { hashLike } = await import('./apache-md5.js');
    return Buffer.from(hashLike(text, password));
  });
  return bounded(1000, hash);
};
