import type { Route } from '@vercel/routing-utils';
import { isCacheHeader } from '../core/http/headers.js';
import { forward } from './forward.js';
import { follow, matchFunction, splitPhases } from './route-table.js';
import { findFile, type StaticFiles, sendFile } from './static-files.js';

/** Answers a request. */
export type Handler = (request: Request) => Response | Promise<Response>;

/** Answers a request, or lets it pass. */
export type Middleware = (request: Request) => Response | undefined | Promise<Response | undefined>;

/** What Vercel would deploy. */
export interface Deployment {
  routes: Route[];
  middleware: Middleware | undefined;
  /** By URL path, in which a segment may be a `[name]`. */
  functions: Map<string, Handler>;
  /** The static files, or a dev server that stands in for them. */
  pages: StaticFiles | Handler;
}

/** A copy of a request for another URL or with other headers. */
function copyRequest({ method, body }: Request, url: string | URL, headers: HeadersInit): Request {
  return new Request(url, { method, headers, body, ...{ duplex: 'half' } });
}

/** Applies the request headers that the middleware asked for. */
function forwarded(request: Request, verdict: Headers): Request {
  const kept = verdict.get('x-middleware-override-headers')?.split(',');
  if (!kept) return request;
  const headers = kept.map((name): [string, string] => [name, verdict.get(`x-middleware-request-${name}`) ?? '']);
  return copyRequest(request, request.url, headers);
}

/** A function sees the path that the visitor asked for, and the parameters that routing added. */
function withParams(request: Request, params: [string, string][]): Request {
  if (params.length === 0) return request;
  const url = new URL(request.url);
  for (const [name, value] of params) url.searchParams.set(name, value);
  return copyRequest(request, url, request.headers);
}

/** Adds the headers that a reply does not set itself. */
function withHeaders(given: Response, ...sources: Headers[]): Response {
  const reply = new Response(given.body, given);
  for (const [name, value] of sources.flatMap((headers) => [...headers])) {
    const isWanted = name === 'set-cookie' || !(name.startsWith('x-middleware-') || reply.headers.has(name));
    if (isWanted) reply.headers.append(name, value);
  }
  return reply;
}

/**
 * On Vercel the middleware's cache headers replace a static file's, so here they replace a dev server's. A function's
 * own stand: Vercel does not promise otherwise, and `doctor` should see an unguarded one that lets a CDN keep its reply.
 */
function asStaticFile(given: Response, orders: Headers): Response {
  const reply = new Response(given.body, given);
  for (const [name, value] of orders) if (isCacheHeader(name)) reply.headers.set(name, value);
  return reply;
}

/** A path without percent-encoding or a trailing slash. One that cannot be decoded names nothing. */
function nameOf({ pathname }: URL): string {
  try {
    return decodeURIComponent(pathname.replace(/\/$/, ''));
  } catch {
    return '/.';
  }
}

/** A path stays on this site even if it starts with two slashes. */
function resolveTarget(target: string, request: Request): URL {
  return /^https?:/.test(target) ? new URL(target) : new URL(new URL(request.url).origin + target.replace(/^\/?/, '/'));
}

/** Routes in Vercel's order: redirects and headers, middleware, files and functions, rewrites, `[name]` functions. */
export function createRouter({ routes, middleware, functions, pages }: Deployment): Handler {
  const { early, late } = splitPhases(routes);
  const files = typeof pages === 'function' ? undefined : pages;

  async function serve(request: Request, target: URL, status = 200): Promise<Response | undefined> {
    const asked = new URL(request.url);
    const added = target.search === asked.search ? [] : [...target.searchParams];
    if (target.origin !== asked.origin) {
      return forward(request, new URL(target.pathname + new URL(withParams(request, added).url).search, target));
    }
    const file = files && findFile(files, nameOf(target));
    if (!file) return functions.get(nameOf(target))?.(withParams(request, added));
    return ['GET', 'HEAD'].includes(request.method) ? sendFile(file, status) : new Response(null, { status: 405 });
  }

  async function serveLate(request: Request, target: URL, orders: Headers): Promise<Response> {
    const { destination, status, headers } = follow(late, request, target.pathname);
    const rewritten = destination ? resolveTarget(destination, request) : target;
    const found = destination && (await serve(request, rewritten, status));
    if (found) return withHeaders(found, headers);
    const dynamic = matchFunction([...functions.keys()], nameOf(rewritten));
    const answer = dynamic && (await functions.get(dynamic.path)?.(withParams(request, dynamic.params)));
    if (answer) return answer;
    if (typeof pages === 'function') return asStaticFile(await pages(request), orders);
    const page = findFile(pages, '/404.html');
    return page ? sendFile(page, 404) : new Response('Not found', { status: 404 });
  }

  return async (request) => {
    const { pathname, search } = new URL(request.url);
    const { headers, status, destination } = follow(early, request, pathname);
    const location = headers.get('location');
    // A target that starts with two slashes would name another host.
    if (status && location && !location.startsWith('//')) {
      headers.set('location', location.includes('?') ? location + search.replace('?', '&') : location + search);
      return new Response(null, { status, headers });
    }
    headers.delete('location');

    const verdict = await middleware?.(request);
    const orders = verdict?.headers ?? new Headers();
    const rewrite = orders.get('x-middleware-rewrite');
    if (verdict && !rewrite && !orders.has('x-middleware-next')) return withHeaders(verdict, headers);
    if (status && !location && !destination) return withHeaders(new Response(null, { status }), orders, headers);

    const passed = forwarded(request, orders);
    const target = resolveTarget(rewrite ?? destination ?? pathname, request);
    const reply = (await serve(passed, target, location ? 200 : status)) ?? (await serveLate(passed, target, orders));
    return withHeaders(reply, orders, headers);
  };
}
