import { getRequestListener } from '@hono/node-server';
import type { Variables } from '../core/runtime.js';
import { readEnvironment, readPort, startSupplies } from './environment.js';
import { listen, type Upgrade } from './listen.js';
import type { Build } from './project.js';
import { serveFresh } from './reload.js';
import type { Handler } from './router.js';

/** Vercel's limit for a function. */
const MAX_BODY_BYTES = 4.5 * 1024 * 1024;

/** A project's code reads `process.env`, so that is where its variables must go. */
function replaceEnvironment(env: Variables): void {
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  Object.assign(process.env, env);
}

/** The whole body, as Vercel has it before a function runs, or undefined if it is too large. */
async function readBody({ body }: Request): Promise<Buffer<ArrayBuffer> | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    // Read to the end even so, because a client that is cut off sees no reply.
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return size <= MAX_BODY_BYTES ? Buffer.concat(chunks) : undefined;
}

async function answerWith(route: Handler, request: Request): Promise<Response> {
  const { url, method, headers } = request;
  try {
    const bytes = await readBody(request);
    if (!bytes) return new Response('A request may have 4.5 MB at most.', { status: 413 });
    // The adapter's request is a look-alike, which the platform's own Request cannot copy.
    return await route(new Request(url, { method, headers, body: bytes.length > 0 ? bytes : null }));
  } catch (error) {
    console.error(`${method} ${new URL(url).pathname} failed:`, error);
    return new Response('The function failed. The terminal has the cause.', { status: 500 });
  }
}

/** Runs a project on loopback, with a store and secrets, and prints where it is. Gives Gatehouse's variables. */
export async function runServer(load: () => Promise<Build>, upgrade?: Upgrade): Promise<Variables> {
  let route: Handler = () => new Response('Starting', { status: 503, headers: { 'retry-after': '1' } });
  const answer = getRequestListener((request) => answerWith(route, request), { overrideGlobalObjects: false });
  const { url } = await listen(
    readPort(),
    (req, res) => {
      // As on Vercel, a client cannot choose its own IP address.
      const address = req.socket.remoteAddress ?? '';
      const trusted = { 'x-real-ip': address, 'x-forwarded-for': address, 'x-forwarded-proto': 'http' };
      Object.assign(req.headers, trusted);
      req.rawHeaders = Object.entries(req.headers).flatMap(([name, value]) => [name, String(value)]);
      return answer(req, res);
    },
    upgrade,
  );

  // Taken before the files add to it, so that a line deleted from one of them is gone after a reload.
  const shell = { ...process.env };
  const supply = await startSupplies(url);
  let supplied: Variables = {};
  route = await serveFresh(async () => {
    supplied = await supply();
    replaceEnvironment({ ...readEnvironment(shell), ...supplied });
    return load();
  });
  console.log(`Gatehouse is running at ${url}`);
  return supplied;
}

/** Ends the process in good order when it is told to stop, so that the data folder is unlocked. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => process.exit(0));
}
