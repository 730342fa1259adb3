import { readFile } from 'node:fs/promises';
import type { Route } from '@vercel/routing-utils';
import { getMimeType } from 'hono/utils/mime';

/** Answers a request. */
export type Handler = (request: Request) => Response | Promise<Response>;

/** What Vercel would deploy. */
export interface Deployment {
  routes: Route[];
  middleware: Handler;
  /** By URL path. Only what is listed can be served, so no path leads out of the folder. */
  files: Map<string, string>;
  functions: Map<string, Handler>;
}

/** The first route that fits a path and sets `field`, with its captures filled in. */
function follow(routes: Route[], path: string, field: 'Location' | 'dest'): { to: string; status?: number } | null {
  for (const route of routes) {
    if ('handle' in route) continue;
    const target = field === 'dest' ? route.dest : route.headers?.Location;
    const match = target && new RegExp(route.src).exec(path);
    if (match) return { to: target.replace(/\$(\d)/g, (_, index) => match[index] ?? ''), status: route.status };
  }
  return null;
}

/** Applies the request headers that the middleware asked for. */
function forwarded(request: Request, verdict: Headers): Request {
  const kept = verdict.get('x-middleware-override-headers')?.split(',');
  if (!kept) return request;
  return new Request(request, {
    headers: kept.map((name): [string, string] => [name, verdict.get(`x-middleware-request-${name}`) ?? '']),
  });
}

/** Routes in Vercel's order: redirects, middleware, files and functions, rewrites. */
export function createRouter({ routes, middleware, files, functions }: Deployment): Handler {
  const split = routes.findIndex((route) => 'handle' in route);
  const redirects = split < 0 ? routes : routes.slice(0, split);
  const rewrites = routes.slice(redirects.length);

  async function serve(request: Request, path: string): Promise<Response | undefined> {
    const bare = path.replace(/\?.*/, '').replace(/\/$/, '');
    const name = decodeURIComponent(bare);
    const file = files.get(name) ?? files.get(`${name}.html`) ?? files.get(`${name}/index.html`);
    if (!file) return functions.get(bare)?.(request);
    if (request.method !== 'GET' && request.method !== 'HEAD') return new Response(null, { status: 405 });
    return new Response(await readFile(file), {
      headers: { 'content-type': getMimeType(file) ?? 'application/octet-stream' },
    });
  }

  return async (request) => {
    const { pathname, search } = new URL(request.url);
    const redirect = follow(redirects, pathname, 'Location');
    // A target that starts with two slashes would name another host.
    if (redirect && !redirect.to.startsWith('//')) {
      return new Response(null, { status: redirect.status, headers: { location: redirect.to + search } });
    }
    const verdict = await middleware(request);
    if (!verdict.headers.has('x-middleware-next')) return verdict;

    const passed = forwarded(request, verdict.headers);
    const rewrite = follow(rewrites, pathname, 'dest');
    const found = (await serve(passed, pathname)) ?? (rewrite && (await serve(passed, rewrite.to)));
    const reply = found ? new Response(found.body, found) : new Response('Not found', { status: 404 });
    for (const [name, value] of verdict.headers) {
      if (!name.startsWith('x-middleware-') && !reply.headers.has(name)) reply.headers.set(name, value);
    }
    return reply;
  };
}
