import { Worker } from 'node:worker_threads';
import type { Log } from '../../core/runtime.js';
import type { Capacity } from './capacity.js';
import type { Job, Reply } from './jobs.js';
import { WORKER_URL } from './worker.js';

/** What a thread takes beside its hash's own memory. */
const THREAD_KIB = 32 * 1024;

/** The site that a job is done for. */
export interface Owner {
  /** The memory cost of its new hashes. */
  usualKib: number;
  log: Log;
}

interface Task {
  job: Job;
  owner: Owner;
  resolve(hash: string): void;
  reject(cause: unknown): void;
}

interface Thread {
  worker: Worker;
  /** The highest memory cost that it has run. WASM memory never shrinks, so it holds that until it has ended. */
  kib: number;
  state: 'idle' | 'ending' | Task;
}

/** Hashing threads, started as they are needed. Only one that is at work keeps the process alive. */
interface Pool {
  /** Jobs start in the order in which they came. */
  run(job: Job, owner: Owner): Promise<string>;
  /** Starts a thread for a job that is about to come, unless one is free or there is no room. */
  prepare(kib: number): void;
}

function kibOf(job: Job): number {
  if (job.algorithm === 'scrypt') return (job.cost.N * job.cost.r) / 8;
  return 'memorySize' in job ? job.memorySize : 0;
}

export function createPool(capacity: Capacity): Pool {
  const threads = new Set<Thread>();
  const waiting: Task[] = [];
  let hasLoggedFallback = false;

  const idleThreads = (): Thread[] => [...threads].filter(({ state }) => state === 'idle');

  /** Whether this thread, or else a new one, may run a job. One that is beyond the whole capacity runs alone. */
  function hasRoom(kib: number, thread?: Thread): boolean {
    const others = [...threads].filter((other) => other !== thread);
    const own = THREAD_KIB + Math.max(kib, thread?.kib ?? 0);
    const total = others.reduce((sum, other) => sum + THREAD_KIB + other.kib, own);
    return others.length === 0 || (others.length < capacity.threads && total <= capacity.kib);
  }

  function end(thread: Thread): void {
    thread.state = 'ending';
    void thread.worker.terminate();
  }

  function finish(thread: Thread, { owner, resolve, reject }: Task, reply: Reply): void {
    // hash-wasm leaves the password in a memory that cannot be reached to wipe it, so that goes with the thread.
    if ('error' in reply || reply.engine === 'hash-wasm' || thread.kib > owner.usualKib) end(thread);
    else {
      thread.state = 'idle';
      thread.worker.unref();
    }
    dispatch();
    if ('error' in reply) reject(new Error(reply.error));
    else {
      resolve(reply.hash);
      if (reply.fallbackCause === undefined || hasLoggedFallback) return;
      hasLoggedFallback = true;
      owner.log('argon2_fallback', { detail: reply.fallbackCause });
    }
  }

  function start(): Thread {
    const worker = new Worker(new URL(WORKER_URL), { workerData: WORKER_URL, execArgv: [] });
    const thread: Thread = { worker, kib: 0, state: 'idle' };
    function fail(cause: unknown): void {
      if (typeof thread.state === 'object') thread.state.reject(cause);
      thread.state = 'ending';
    }
    worker.on('message', (reply: Reply) => {
      if (typeof thread.state === 'object') finish(thread, thread.state, reply);
    });
    worker.on('error', fail);
    worker.on('exit', (code) => {
      fail(new Error(`A hashing thread ended with code ${code}`));
      threads.delete(thread);
      dispatch();
    });
    // After the listeners, since adding one for messages undoes it.
    worker.unref();
    threads.add(thread);
    return thread;
  }

  function dispatch(): void {
    for (let task = waiting[0]; task; task = waiting[0]) {
      const kib = kibOf(task.job);
      const [largest, ...spare] = idleThreads().sort((a, b) => b.kib - a.kib);
      if (!hasRoom(kib, largest)) {
        spare.forEach(end);
        return;
      }
      waiting.shift();
      try {
        const thread = largest ?? start();
        thread.worker.postMessage(task.job);
        thread.worker.ref();
        thread.state = task;
        thread.kib = Math.max(thread.kib, kib);
      } catch (cause) {
        task.reject(cause);
      }
    }
  }

  return {
    run: (job, owner) =>
      new Promise((resolve, reject) => {
        waiting.push({ job, owner, resolve, reject });
        dispatch();
      }),
    prepare(kib) {
      try {
        if (waiting.length === 0 && idleThreads().length === 0 && hasRoom(kib)) start();
      } catch {
        // The job will try again, and report it.
      }
    },
  };
}
