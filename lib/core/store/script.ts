import type { Keys } from './keys.js';

/** The least that a store offers, which the gate's plain `fetch` provides too. */
export interface ScriptRunner {
  keys: Keys;
  /**
   * Runs a script that returns a flat list. A script whose reply is lost runs again,
   * so each one must be safe to repeat.
   */
  run(script: string, keys: string[], args: (string | number)[]): Promise<string[]>;
}

/** Has Upstash lock the declared keys alone, and not the whole database. */
export function withKeyLocking(script: string): string {
  return `#!lua flags=allow-key-locking\n${script}`;
}
