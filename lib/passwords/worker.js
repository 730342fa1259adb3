// JavaScript, so that a worker thread can load it from the source and from the build alike.
import { parentPort, workerData } from 'node:worker_threads';
import { argon2id } from 'hash-wasm';

/** The pool imports this, which is also what makes Vercel ship the file. */
export const WORKER_URL = import.meta.url;

if (workerData === WORKER_URL) {
  parentPort?.on('message', async (job) => {
    parentPort?.postMessage(await argon2id({ ...job, outputType: 'encoded' }));
  });
}
