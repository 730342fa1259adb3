import type { IncomingMessage } from 'node:http';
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

/** As on Vercel, a client cannot choose its own IP address. */
function setForwardedHeaders(req: IncomingMessage): void {
  const address = req.socket.remoteAddress ?? '';
  Object.assign(req.headers, { 'x-real-ip': address, 'x-forwarded-for': address, 'x-forwarded-proto': 'http' });
  req.rawHeaders = Object.entries(req.headers).flatMap(([name, value]) => [name, String(value)]);
}

/** Where a project is served, and Gatehouse's variables. */
export interface RunningServer {
  url: string;
  supplied: Variables;
}

/** Runs a project on loopback, with a store and secrets. */
export async function startServer(
  load: () => Promise<Build>,
  createUpgrade?: (route: Handler) => Upgrade,
): Promise<RunningServer> {
  let route: Handler = () => new Response('Starting', { status: 503, headers: { 'retry-after': '1' } });
  const answer = getRequestListener((request) => answerWith(route, request), { overrideGlobalObjects: false });
  const upgrade = createUpgrade?.((request) => route(request));
  const { url } = await listen(
    readPort(),
    (req, res) => {
      setForwardedHeaders(req);
      return answer(req, res);
    },
    upgrade &&
      ((req, socket, head) => {
        setForwardedHeaders(req);
        upgrade(req, socket, head);
      }),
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
  return { url, supplied };
}

/** Prints the address to open. Scripts wait for this line. */
export function announceServer(url: string): void {
  console.log(`Gatehouse is running at ${url}`);
}

/** Runs a project, and prints where it is. */
export async function runServer(load: () => Promise<Build>): Promise<void> {
  announceServer((await startServer(load)).url);
}

/** Ends the process in good order when it is told to stop, so that the data folder is unlocked. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => process.exit(0));
}
