import { timingSafeEqual } from 'node:crypto';
import type { InputRule } from '../input-rules.js';
import type { RunJob } from '../jobs.js';

/** A stored hash, ready to try passwords against. */
export interface StoredHash {
  /** Each is applied to the password in turn, and what it leaves is given to `matches`. */
  rules: InputRule[];
  /** Compares in constant time. */
  matches(input: string, run: RunJob): Promise<boolean>;
  /** The rule for the hash that replaces this one, once `password` has matched under `rule`. Null if none is safe. */
  nextRule(password: string, rule: InputRule): InputRule | null;
  /** Why it must not be imported, if so. */
  problem: string | null;
}

/** Gives null for a text that is not of its scheme. */
export type Reader = (text: string) => StoredHash | null;

export function stored(expected: Buffer, compute: (input: string, run: RunJob) => Promise<Buffer>): StoredHash {
  return {
    rules: ['exact'],
    async matches(input, run) {
      const computed = await compute(input, run);
      return computed.length === expected.length && timingSafeEqual(computed, expected);
    },
    // bcrypt repeats a password with NULs between, and HMAC pads it with them. So one with a NUL may not be the user's.
    nextRule: (password, rule) => (password.includes('\0') ? null : rule),
    problem: null,
  };
}

/**
 * A hash that is never computed, even if it reached the store by another way than an import. Each scheme's bound on its
 * cost is some seconds of work. Beyond it, one sign-in would hold up all the others.
 */
export const refused = (problem: string): StoredHash => ({
  rules: [],
  matches: async () => false,
  nextRule: () => null,
  problem,
});
