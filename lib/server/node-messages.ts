import type { IncomingMessage, ServerResponse } from 'node:http';
import { PRIVATE_HEADERS } from '../core/http/headers.js';

/** A Web view of a Node request. The body is left for the handler. */
export function toRequest(req: IncomingMessage): Request {
  const headers = new Headers();
  for (const [name, value] of Object.entries(req.headers)) {
    if (value !== undefined) headers.set(name, String(value));
  }
  const protocol = headers.get('x-forwarded-proto') === 'https' || 'encrypted' in req.socket ? 'https' : 'http';
  return new Request(`${protocol}://${headers.get('host')}${req.url}`, { method: req.method ?? 'GET', headers });
}

/** Sends a refusal or a redirect. */
export async function sendReply(res: ServerResponse, reply: Response): Promise<void> {
  res.writeHead(reply.status, Object.fromEntries(reply.headers));
  res.end(await reply.text());
}

/** Sets the private headers before a handler runs. */
export function keepPrivate(res: ServerResponse): void {
  for (const [name, value] of Object.entries(PRIVATE_HEADERS)) res.setHeader(name, value);
}
