import { randomBytes } from 'node:crypto';
import type { Config } from '../../core/config.js';
import { type Log, resolveRuntime } from '../../core/runtime.js';
import { readHash } from './formats.js';
import { INPUT_RULES, type InputRule, withRule } from './input-rules.js';
import type { RunJob } from './jobs.js';
import { prepareHash, runHash } from './queue.js';
import type { StoredHash } from './schemes/stored-hash.js';

/** Argon2id over the NFC form of a password. */
export interface Passwords {
  /** Call it before asking the store for a hash, so that a thread starts meanwhile. */
  prepare(): void;
  hash(password: string): Promise<string>;
  /** For a secret that Gatehouse hashed itself, at whatever cost. */
  verify(secret: string, phc: string): Promise<boolean>;
  /**
   * For a user's password, whose hash may be imported or missing. Gives null if it is wrong. `rehash` is there
   * if the hash is outdated, and makes one that takes every password that the old one took.
   * A wrong password always costs a current hash, so that a quick refusal gives no account away.
   */
  check(password: string, hash: string | undefined): Promise<{ rehash?: () => Promise<string> } | null>;
}

/** New hashes take this cost; each old one is checked at its own. */
export function createPasswords(
  { memory, iterations, parallelism }: Config['argon2'],
  legacySalt?: string,
  log: Log = resolveRuntime().log,
): Passwords {
  const currentPrefix = `$argon2id$v=19$m=${memory},t=${iterations},p=${parallelism}$`;
  const run: RunJob = (job) => runHash(job, { usualKib: memory, log });

  function hash(password: string): Promise<string> {
    const cost = { memorySize: memory, iterations, parallelism, hashLength: 32 };
    return run({ ...cost, algorithm: 'argon2id', salt: randomBytes(16), password: password.normalize('NFC') });
  }

  async function findMatch(stored: StoredHash, forms: string[]): Promise<{ form: string; rule: InputRule } | null> {
    for (const form of forms) {
      const tried = new Set<string>();
      for (const rule of stored.rules) {
        const input = INPUT_RULES[rule](form);
        if (!tried.has(input) && (await stored.matches(input, run))) return { form, rule };
        tried.add(input);
      }
    }
    return null;
  }

  return {
    prepare: () => prepareHash(memory),
    hash,
    verify: async (secret, phc) => (await readHash(phc, undefined)?.matches(secret.normalize('NFC'), run)) ?? false,
    async check(password, text = '') {
      const stored = readHash(text, legacySalt);
      const isCurrent = text.startsWith(currentPrefix) && stored !== null;
      // Another system may have hashed the password as typed, or in the compatibility form.
      const forms = [...new Set([password.normalize('NFC'), password, password.normalize('NFKC')])];
      // An imported hash may be checked without the queue. If that came first and the queue were full, a wrong guess would
      // get a 503, which is not counted, and a right one would get in: guessing would have no limit.
      if (!isCurrent) for (const form of forms) await hash(form);
      const found = stored && (await findMatch(stored, forms));
      if (!found) return null;
      const rule = stored.nextRule(found.form, found.rule);
      // bcrypt and HMAC take NULs for an empty password, whose hash may stand for a user who has none.
      if (rule === null) return found.form.startsWith('\0') ? null : {};
      // The form that matched is hashed, not what was typed: `ﬁ` typed for `fi` must not become the password.
      const input = INPUT_RULES[rule](found.form);
      if (isCurrent && input === input.normalize('NFC')) return {};
      return { rehash: async () => withRule(await hash(input), rule) };
    },
  };
}
