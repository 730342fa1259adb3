import { type IncomingMessage, request as requestHttp, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Upgrade } from '../listen.js';
import type { Handler } from '../router.js';
import type { Upstream } from './upstream.js';

const ADMITTED = 426;

/** The answer to a handshake that has come through the gate: the headers with which it goes on. */
export function admitSocket({ headers }: Request): Response | undefined {
  if (!headers.has('upgrade')) return undefined;
  return Response.json(Object.fromEntries(headers), { status: ADMITTED });
}

/** A public page needs hot reload too. The site's own WebSockets are not meant. */
function isHotReload({ program }: Upstream, { url, headers }: Request): boolean {
  const { pathname } = new URL(url);
  if (program === 'docusaurus') return pathname === '/ws';
  return /^vite-(hmr|ping)$/.test(headers.get('sec-websocket-protocol') ?? '') && /\/$|hmr$/.test(pathname);
}

function refuse(socket: Duplex, status: number): void {
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`);
}

function join(socket: Duplex, reply: IncomingMessage, far: Duplex, head: Buffer): void {
  const lines = reply.rawHeaders.map((text, index) => (index % 2 === 0 ? `${text}: ` : `${text}\r\n`));
  socket.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join('')}\r\n`);
  socket.write(head);
  far.on('error', () => socket.destroy()).pipe(socket);
  socket.on('close', () => far.destroy()).pipe(far);
}

/** Joins a WebSocket to the dev server, if it is for hot reload or `route` lets its handshake through. */
export function createTunnel(upstream: Upstream, route: Handler): Upgrade {
  async function open(req: IncomingMessage, socket: Duplex): Promise<void> {
    const given = Object.entries(req.headers).map(([name, value]): [string, string] => [name, String(value)]);
    const request = new Request(`http://${req.headers.host}${req.url}`, { headers: given });
    const reply = (isHotReload(upstream, request) && admitSocket(request)) || (await route(request));
    if (reply.status !== ADMITTED) return refuse(socket, reply.status >= 400 ? reply.status : 403);
    if (upstream.port === undefined) return refuse(socket, 503);
    const { pathname, search } = new URL(request.url);
    requestHttp({ host: 'localhost', port: upstream.port, path: pathname + search, headers: await reply.json() })
      .on('upgrade', (answer, far, head) => join(socket, answer, far, head))
      // A server with no WebSocket at a path answers with the page that is there, which the gate may not have seen.
      .on('response', (answer) => refuse(socket, answer.destroy() && 502))
      .on('error', () => refuse(socket, 502))
      .end();
  }

  return (req, socket, head) => {
    socket.on('error', () => socket.destroy()).unshift(head);
    open(req, socket).catch(() => refuse(socket, 400));
  };
}
