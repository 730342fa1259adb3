import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from '../../local/listen.js';
import type { Output } from './child.js';

/** Where a starting server may turn up. */
export interface Search {
  /** Tried until the server names its own. */
  expected: number[];
  /** Finds the port in the server's banner. With none, only the expected ports count. */
  banner?: RegExp;
  /** Whether the server is known to print a banner, which is then waited for. */
  awaitsBanner: boolean;
  /** Gatehouse's own, which a server may well mention. */
  ownPort?: number;
}

const ADDRESS = String.raw`http://(?:localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1?\]):(\d+)(?=\D)`;
/** Any address on this machine. */
export const ANY_ADDRESS = new RegExp(ADDRESS, 'g');
/** A framework's own address, and not that of a backend that starts beside it. */
export const FRAMEWORK_ADDRESS = new RegExp(String.raw`(?:Local:?|website is running at:)\s+${ADDRESS}`, 'g');

const POLL_MS = 100;
/** A pause this long ends a banner. */
const PAUSE_MS = 500;
/** After this, a server that answers is ready, be it silent or never done printing. */
const BANNER_LIMIT_MS = 10_000;
/** Nuxt answers 503 while it builds. A site may have reasons of its own. */
const BUILD_LIMIT_MS = 60_000;

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const { url, close } = await listen(0, () => undefined);
  close();
  return Number(new URL(url).port);
}

/** Those of these ports on which no other program listens already. */
export async function unused(ports: number[]): Promise<number[]> {
  const found = [];
  for (const port of ports) {
    const socket = connect(port, 'localhost');
    if (await once(socket, 'connect').then(() => false, Boolean)) found.push(port);
    socket.destroy();
  }
  return found;
}

function statusAt(port: number): Promise<number | undefined> {
  return new Promise((resolve) => {
    const options = { host: 'localhost', port, agent: false, headers: { accept: 'text/html' } };
    get(options, (reply) => resolve(reply.resume().statusCode)).on('error', () => resolve(undefined));
  });
}

function announced({ banner, ownPort }: Search, { text }: Output): number[] {
  const ports = banner ? [...text.matchAll(banner)].map(([, port]) => Number(port)) : [];
  return [...new Set(ports)].filter((port) => port !== ownPort && port < 65536);
}

async function firstAnswer(ports: number[]): Promise<{ port: number; status: number } | undefined> {
  for (const port of ports) {
    const status = await statusAt(port);
    if (status) return { port, status };
  }
  return undefined;
}

/** The port of a starting server, once it answers and its banner has been printed. */
export async function findPort(search: Search, output: Output): Promise<number> {
  const startedAt = performance.now();
  const silence = (): number => performance.now() - output.printedAt;
  for (;;) {
    await sleep(POLL_MS);
    const named = announced(search, output);
    if (search.awaitsBanner && named.length === 0 && silence() < BANNER_LIMIT_MS) continue;
    const answer = await firstAnswer([...named, ...search.expected]);
    if (!answer || (answer.status === 503 && performance.now() - startedAt < BUILD_LIMIT_MS)) continue;
    const deadline = performance.now() + BANNER_LIMIT_MS;
    do await sleep(POLL_MS);
    while (silence() < PAUSE_MS && performance.now() < deadline);
    return answer.port;
  }
}
