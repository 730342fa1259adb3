import { createProxy } from '../../local/dev-server/proxy.js';
import { createTunnel } from '../../local/dev-server/sockets.js';
import type { Upstream } from '../../local/dev-server/upstream.js';
import { parsePort, readPort } from '../../local/environment.js';
import type { Layout } from '../../local/layout.js';
import { exitOnSignals, type RunningServer, startServer } from '../../local/server.js';
import { announceSite } from './announce.js';
import { type Runnable, runWatched } from './child.js';
import { ANY_ADDRESS, FRAMEWORK_ADDRESS, findPort, freePort, type Search, unused } from './ports.js';
import { usualInvocation } from './scripts.js';
import { executableOf, findInvocation, type Invocation, onPort, portIn } from './servers.js';

const VITE_PORT = 5173;
const HINT_AFTER_MS = 30_000;

/** Astro leaves for the background when it thinks that an agent runs it, unless it is told that it is there already. */
const STAY_PUT = { BROWSER: 'none', ASTRO_DEV_BACKGROUND: '1' };

function describe(invocation: Invocation | undefined, port?: number): Upstream {
  const folder = /^(?: (?:dev|serve|start))?(?: ([^-\s]\S*))?/.exec(invocation?.args ?? '')?.[1];
  return {
    port,
    viteRoots: invocation?.server.isVite ? ['.', ...(folder ? [folder] : [])] : [],
    program: invocation && executableOf(invocation.server),
  };
}

function startGate(upstream: Upstream): Promise<RunningServer> {
  return startServer(createProxy(upstream), (route) => createTunnel(upstream, route));
}

function requireOtherPort(port: number | undefined): void {
  if (port && port === readPort()) throw new Error(`The dev server and Gatehouse cannot share port ${port}. Set PORT.`);
}

function announce({ port }: Upstream, { url }: RunningServer): void {
  console.log(`\nPort ${port} is the dev server's own, and has no gate. Open the address below.`);
  announceSite(url);
}

async function runBehindGate(command: Runnable, port: number, upstream: Upstream, search: Search): Promise<void> {
  // A framework loads the .env files by its own rules, so its command gets only Gatehouse's variables from them.
  const shell = { ...process.env };
  const gate = await startGate(upstream);
  // PORT is Gatehouse's here. A dev server that reads it must get its own.
  const { output, ended } = runWatched(command, { ...shell, ...gate.supplied, ...STAY_PUT, PORT: String(port) });
  const hint = setTimeout(() => {
    console.error('Gatehouse is still waiting for the server, so nothing is gated yet. --proxy <port> names its port.');
  }, HINT_AFTER_MS);
  upstream.port = await Promise.race([ended, findPort({ ...search, ownPort: Number(new URL(gate.url).port) }, output)]);
  clearTimeout(hint);
  announce(upstream, gate);
}

/** Starts a framework's dev server on a free port, behind the gate. */
export async function gateFramework(invocation: Invocation): Promise<void> {
  const port = await freePort();
  const search = { expected: [port], banner: FRAMEWORK_ADDRESS, awaitsBanner: true };
  await runBehindGate(onPort(invocation, port), port, describe(invocation), search);
}

/** Runs a command as it was given, and gates the port that `proxy` names, or else the one that its server takes. */
export async function gateCommand(command: string[], line: string, layout: Layout, proxy?: number): Promise<void> {
  const found = findInvocation(line);
  const written = portIn(found?.args ?? line);
  const named = proxy ?? (written === undefined ? undefined : parsePort("The command's port", written));
  requireOtherPort(named);
  const port = named || (await freePort());
  const upstream = describe(found ?? usualInvocation(layout), proxy);
  if (proxy !== undefined) return runBehindGate(command, port, upstream, { expected: [port], awaitsBanner: false });
  const expected = await unused(named || !layout.packages.vite ? [port] : [VITE_PORT, port]);
  const search = { expected, banner: found ? FRAMEWORK_ADDRESS : ANY_ADDRESS, awaitsBanner: found !== undefined };
  await runBehindGate(command, port, upstream, search);
}

/** Gates a server that something else starts. */
export async function gatePort(port: number, layout: Layout): Promise<void> {
  requireOtherPort(port);
  exitOnSignals();
  const upstream = describe(usualInvocation(layout), port);
  announce(upstream, await startGate(upstream));
}
