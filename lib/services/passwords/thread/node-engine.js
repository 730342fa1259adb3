import { pbkdf2Sync, scryptSync } from 'node:crypto';
import { phpass, shaCrypt } from './crypt.js';

/** @import { Job, NodeJob } from '../jobs.js' */

/**
 * @param {Job} job
 * @returns {job is NodeJob}
 */
export const isNodeJob = (job) => job.algorithm !== 'bcrypt' && !job.algorithm.startsWith('argon2');

/**
 * Node could derive keys on its own threads. But those have no bound on their queue or their memory, and DNS and
 * WebCrypto would wait behind them.
 * @param {NodeJob} job
 */
export function hashWithNode(job) {
  switch (job.algorithm) {
    case 'pbkdf2':
      return pbkdf2Sync(job.password, job.salt, job.iterations, job.hashLength, job.digest).toString('hex');
    case 'scrypt': {
      const { N, r, p } = job.cost;
      // What OpenSSL asks for. The cost was bounded when the hash was read.
      const maxmem = 128 * r * (N + p + 2);
      return scryptSync(job.password, job.salt, job.hashLength, { N, r, p, maxmem }).toString('hex');
    }
    case 'phpass':
      return phpass(job);
    default:
      return shaCrypt(job);
  }
}
