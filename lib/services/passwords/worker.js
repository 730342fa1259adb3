// JavaScript, so that a worker thread can load it from the source and from the build alike.
import { parentPort, workerData } from 'node:worker_threads';
import { argon2d, argon2i, argon2id, bcrypt } from 'hash-wasm';

/** Where the queue loads this file from. The build turns it into a data: URL: see scripts/inline-worker.js. */
export const WORKER_URL = import.meta.url;

if (workerData === WORKER_URL) {
  parentPort?.on('message', async (job) => {
    const hash = Reflect.get({ argon2d, argon2i, argon2id, bcrypt }, job.algorithm);
    parentPort?.postMessage(await hash({ ...job, outputType: 'encoded' }));
  });
}
