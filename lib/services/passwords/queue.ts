import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { GatehouseError } from '../../core/errors.js';
import { WORKER_URL } from './worker.js';

/** Hashes that may be running or waiting. They run one at a time, which bounds memory too. */
const MAX_JOBS = 64;

/** hash-wasm's Argon2 options, without the password. */
export interface Argon2Options {
  algorithm: 'argon2d' | 'argon2i' | 'argon2id';
  salt: Uint8Array;
  memorySize: number;
  iterations: number;
  parallelism: number;
  hashLength: number;
}

type Job = { password: string | Uint8Array } & (
  | Argon2Options
  | { algorithm: 'bcrypt'; salt: Uint8Array; costFactor: number }
);

let worker: Worker | undefined;
let last: Promise<unknown> = Promise.resolve();
let jobs = 0;

async function work(job: Job): Promise<string> {
  worker ??= new Worker(new URL(WORKER_URL), { workerData: WORKER_URL, execArgv: [] });
  const thread = worker;
  thread.ref();
  thread.postMessage(job);
  try {
    const [phc] = await once(thread, 'message');
    return phc;
  } catch (cause) {
    worker = undefined;
    throw cause;
  } finally {
    thread.unref();
  }
}

/** Hashes off the event loop and gives the encoded hash. Throws `busy` when the queue is full. */
export async function runHash(job: Job): Promise<string> {
  if (jobs >= MAX_JOBS) throw new GatehouseError('busy');
  jobs += 1;
  const result = last.then(() => work(job));
  last = result.catch(() => undefined);
  try {
    return await result;
  } finally {
    jobs -= 1;
  }
}
