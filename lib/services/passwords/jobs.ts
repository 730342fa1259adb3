/** hash-wasm's Argon2 options, without the password. */
export interface Argon2Options {
  algorithm: 'argon2d' | 'argon2i' | 'argon2id';
  salt: Uint8Array;
  /** In KiB. */
  memorySize: number;
  iterations: number;
  parallelism: number;
  hashLength: number;
}

export type Argon2Job = Argon2Options & { password: string };

export interface ScryptCost {
  N: number;
  r: number;
  p: number;
}

/** Its answer is the hash's last field. */
export interface CryptJob {
  algorithm: 'sha256-crypt' | 'sha512-crypt' | 'phpass';
  password: string;
  salt: string;
  rounds: number;
}

/** Its answer is the key in hex. */
type KeyJob = { password: string; salt: Uint8Array; hashLength: number } & (
  | { algorithm: 'pbkdf2'; digest: string; iterations: number }
  | { algorithm: 'scrypt'; cost: ScryptCost }
);

/** What node:crypto computes, for imported hashes. */
export type NodeJob = CryptJob | KeyJob;

/** What a hashing thread is sent. */
export type Job =
  Argon2Job | NodeJob | { algorithm: 'bcrypt'; password: Uint8Array; salt: Uint8Array; costFactor: number };

/** What it answers. `fallbackCause` says why the SIMD build did not do a job that was meant for it. */
export type Reply = { engine: 'simd' | 'hash-wasm' | 'node'; hash: string; fallbackCause?: string } | { error: string };

/** Gives a job's encoded hash. */
export type RunJob = (job: Job) => Promise<string>;
