import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { GatehouseError } from '../../core/errors.js';
import { errorReply } from '../../core/http/replies.js';
import type { AuthUser } from '../../server/index.js';
import { keepUncached } from '../../server/node-messages.js';
import { createMount, isForGatehouse, type MountArguments } from '../mount.js';

interface NuxtEvent {
  path: string;
  method: string;
  headers: Headers;
  context: object;
  node: { req: IncomingMessage; res: ServerResponse };
}

/** What Nitro notes in an event's context about keeping its reply. */
interface Caching {
  cache?: unknown;
  _nitro?: { routeRules?: { cache?: unknown; isr?: unknown } };
}

/** Nitro and Vercel keep such a reply for all visitors, whatever its headers say. */
function isShared({ cache, _nitro }: Caching): boolean {
  return Boolean(cache || _nitro?.routeRules?.cache || _nitro?.routeRules?.isr);
}

function toRequest({ path, method, headers, node }: NuxtEvent, body: RequestInit['body'] = null): Request {
  const protocol = Reflect.get(node.req.socket ?? {}, 'encrypted') ? 'https' : 'http';
  const init = { method, headers, body, duplex: 'half' as const };
  return new Request(`${protocol}://localhost${path}`, init);
}

/** A call from the app's own server code has its body in a property, and no stream. */
function bodyOf({ method, node: { req } }: NuxtEvent): RequestInit['body'] {
  if (method === 'GET' || method === 'HEAD') return null;
  return 'body' in req ? (req.body as RequestInit['body']) : (Readable.toWeb(req) as ReadableStream);
}

/**
 * Builds the server middleware that answers Gatehouse's routes, and puts the visitor or null in `event.context.user`.
 *
 * @example
 * // server/middleware/00.gatehouse.ts
 * export default defineEventHandler(createNuxtMiddleware(authConfig));
 */
export function createNuxtMiddleware(...given: MountArguments): (event: NuxtEvent) => Promise<Response | undefined> {
  const mount = createMount(...given);
  return async (event) => {
    const request = toRequest(event);
    if (isForGatehouse(request, given[0])) {
      // The prerenderer follows links, and must not save the login page as a file. Anyone can send its header, and the
      // gate has not judged this path, so the request may not go on to the site either.
      if (event.headers.has('x-nitro-prerender')) return errorReply(new GatehouseError('not_found'));
      return mount.answer(toRequest(event, bodyOf(event)));
    }
    const visit = isShared(event.context) ? { user: null, isPersonal: false } : await mount.identify(request);
    if (visit instanceof Response) return visit;
    if (visit.isPersonal) keepUncached(event.node.res);
    let { user } = visit;
    // A cached handler marks the context only when it starts, which is after this.
    Object.defineProperty(event.context, 'user', {
      configurable: true,
      enumerable: true,
      get: () => (isShared(event.context) ? null : user),
      set(value: AuthUser | null) {
        user = value;
      },
    });
    return undefined;
  };
}
