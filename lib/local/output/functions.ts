import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Variables } from '../../core/runtime.js';
import { forward } from '../forward.js';
import type { Handler } from '../router.js';
import { assemble } from './assemble.js';
import { configOfFunction } from './contents.js';
import { startEdgeFunction } from './edge-function.js';

const TIMEOUT_MS = 30_000;

/** A build's functions, each started by its first request. */
export interface Functions {
  /** Rejects if the function cannot be loaded, or gives no reply in time. */
  call(func: string, request: Request, role?: 'middleware'): Promise<Response>;
  close(): void;
}

function inTime<Value>(work: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`It gave no reply in ${TIMEOUT_MS / 1000} s.`)), TIMEOUT_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Runs functions with these variables and no others. What they print goes to `log`. */
export function hostFunctions(variables: Variables, log: (text: string) => void): Functions {
  const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-build-'));
  const started = new Map<string, Promise<Handler>>();
  const agent = new Agent({ keepAlive: true });
  const closing = new AbortController();

  // A process each, since Next.js and others change the working directory and the globals.
  async function startNodeFunction(cwd: string, env: Variables, role: string): Promise<Handler> {
    const options = { cwd, env, silent: true, execArgv: [], signal: closing.signal, killSignal: 'SIGKILL' as const };
    const child = fork(new URL('node-host.js', import.meta.url), [role], options).on('error', () => undefined);
    for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', log);
    const ended = once(child, 'close').then(() => Promise.reject(new Error('It ended as it was loading.')));
    const [url] = await Promise.race([once(child, 'message'), ended]);
    const route = { protocol: 'http:', hostname: '127.0.0.1', port: new URL(url).port, agent };
    return async (request) => {
      const { method, url } = request;
      const body = request.body && (await request.clone().arrayBuffer());
      // Vercel has the whole body before a function runs, and some frameworks read none without a length.
      const headers = new Headers(request.headers);
      if (body) headers.set('content-length', String(body.byteLength));
      const target = new URL(url.replace(/^https/, 'http'));
      const reply = await forward(new Request(url, { method, headers, body }), target, route);
      // What it printed before it failed comes by a pipe, which a busy machine may read after the reply.
      if (reply.status >= 500) await setImmediate();
      return reply;
    };
  }

  async function start(func: string, role: string): Promise<Handler> {
    const { runtime = '', entrypoint = '', environment } = configOfFunction(func);
    const env = { ...environment, ...variables };
    if (runtime === 'edge') return startEdgeFunction(join(assemble(func, scratch), entrypoint), role, env, log);
    if (runtime.startsWith('nodejs')) return startNodeFunction(assemble(func, scratch), env, role);
    throw new Error(`Its runtime, ${runtime}, cannot be run here.`);
  }

  return {
    async call(func, request, role) {
      const loading = started.get(func) ?? inTime(start(func, role ?? 'function'));
      started.set(func, loading);
      try {
        return await inTime(Promise.resolve((await loading)(request)));
      } catch (cause) {
        throw new Error(`${basename(func)} failed: ${Object(cause).message ?? cause}`, { cause });
      }
    },
    close() {
      closing.abort();
      agent.destroy();
      rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
