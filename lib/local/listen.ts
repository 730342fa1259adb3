import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo, Server } from 'node:net';

/** A running HTTP server. */
export interface Listener {
  url: string;
  close(): void;
}

/** The port that a listening server was given. */
export function portOf(server: Server): number {
  return (server.address() as AddressInfo).port;
}

/** Serves on loopback alone. Port 0 takes a free one. */
export async function listen(port: number, handler: RequestListener): Promise<Listener> {
  const server = createServer({ keepAliveTimeout: 60_000 }, handler);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${portOf(server)}`, close: () => server.close().closeAllConnections() };
}
