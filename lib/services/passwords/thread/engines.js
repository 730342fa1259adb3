import { argon2d, argon2i, argon2id, bcrypt } from 'hash-wasm';
import { hashWithNode, isNodeJob } from './node-engine.js';
import { loadSimdArgon2 } from './simd-argon2.js';

/** @import { Argon2Job, Job, Reply } from '../jobs.js' */

/**
 * Long enough to make V8 optimise the code before a real password comes.
 * @type {Argon2Job}
 */
const SELF_TEST = {
  algorithm: 'argon2id',
  password: 'password',
  salt: new Uint8Array(16),
  memorySize: 1024,
  iterations: 2,
  parallelism: 4,
  hashLength: 16,
};
/** What hash-wasm gives for it. */
const EXPECTED = '$argon2id$v=19$m=1024,t=2,p=4$AAAAAAAAAAAAAAAAAAAAAA$9W9h2nDVlU/K9XQKXC25QQ';

/** @returns {(job: Argon2Job) => string} */
function loadTested() {
  try {
    const hash = loadSimdArgon2();
    if (hash(SELF_TEST) !== EXPECTED) throw new Error('Argon2 failed its self-test');
    return hash;
  } catch (cause) {
    return () => {
      throw cause;
    };
  }
}

/**
 * Gives a function that hashes Argon2 with the SIMD build where it can, and otherwise with hash-wasm.
 * @returns {(job: Job) => Promise<Reply>}
 */
export function loadEngines() {
  const simdArgon2 = loadTested();
  return async (job) => {
    if (isNodeJob(job)) {
      try {
        return { engine: 'node', hash: hashWithNode(job) };
      } catch (cause) {
        return { error: String(cause) };
      }
    }
    let fallbackCause;
    try {
      if (job.algorithm !== 'bcrypt') return { engine: 'simd', hash: simdArgon2(job) };
    } catch (cause) {
      fallbackCause = String(cause);
    }
    try {
      const outputType = 'encoded';
      const hash = await (job.algorithm === 'bcrypt'
        ? bcrypt({ ...job, outputType })
        : { argon2d, argon2i, argon2id }[job.algorithm]({ ...job, outputType }));
      return { engine: 'hash-wasm', hash, fallbackCause };
    } catch (cause) {
      return { error: String(cause) };
    }
  };
}
