import type { Job } from './queue.js';

const PHC = /^\$argon2id\$v=19\$((?:[mtp]=\d+,){2}[mtp]=\d+)\$([A-Za-z\d+/]{11,})\$([A-Za-z\d+/]{22,})$/;
const MAX = { memorySize: 1024 * 1024, iterations: 64, parallelism: 64 };

/** The last field of a PHC string. */
export function outputOf(phc: string): Buffer {
  return Buffer.from(phc.slice(phc.lastIndexOf('$') + 1), 'base64');
}

/** The cost and salt of an Argon2id PHC string, or null if it is malformed or its cost is absurd. */
export function parsePhc(phc: string): Omit<Job, 'password'> | null {
  const [, parameters = '', salt = ''] = PHC.exec(phc) ?? [];
  const { m, t, p } = Object.fromEntries(parameters.split(',').map((pair) => pair.split('=')));
  const [memorySize, iterations, parallelism] = [Number(m), Number(t), Number(p)];
  const sane =
    parallelism >= 1 &&
    parallelism <= MAX.parallelism &&
    iterations >= 1 &&
    iterations <= MAX.iterations &&
    memorySize >= 8 * parallelism &&
    memorySize <= MAX.memorySize;
  if (!sane) return null;
  return { memorySize, iterations, parallelism, salt: Buffer.from(salt, 'base64'), hashLength: outputOf(phc).length };
}
