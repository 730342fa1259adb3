import { type Runtime, resolveRuntime } from '../core/runtime.js';

/** A framework may put its own host and port in `request.url`, but cookie names and origin checks need the visitor's. */
export function visitorOrigin(headers: Headers): string {
  const first = (name: string): string | undefined => headers.get(name)?.split(',')[0]?.trim();
  const protocol = first('x-forwarded-proto') === 'https' ? 'https' : 'http';
  const url = `${protocol}://${first('x-forwarded-host') ?? first('host')}`;
  // Only the origin is kept, so that a slash in the header cannot change which path is judged.
  try {
    return new URL(url).origin;
  } catch {
    return 'https://unknown.invalid';
  }
}

/**
 * Only Vercel overwrites `x-real-ip`. Elsewhere the IP address is the last in `x-forwarded-for`, which a reverse proxy
 * appends and Next.js otherwise takes from the socket.
 */
export function visitorHeaders(given: Headers, options: Partial<Runtime>): Headers {
  const headers = new Headers([...given]);
  if (resolveRuntime(options).env.VERCEL) return headers;
  headers.set('x-real-ip', given.get('x-forwarded-for')?.split(',').at(-1) ?? '');
  return headers;
}

/** The request as the visitor sent it, without its body. */
export function visitorRequest(request: Request, options: Partial<Runtime>, path?: string): Request {
  const { pathname, search } = new URL(request.url);
  return new Request(visitorOrigin(request.headers) + (path ?? pathname) + search, {
    method: request.method,
    headers: visitorHeaders(request.headers, options),
  });
}
