// What passes between the gate and a middleware of the site's that it wraps.

import { makePrivate } from '../../core/http/outcome.js';
import { pathAndQuery, returnUrl } from '../../core/http/replies.js';
import { withNext } from '../../core/http/with-next.js';
import { identityHeaders, isPrivate } from '../../gate/pass.js';
import { visitorOrigin } from '../visitor-request.js';
import type { NextRequest } from './page-paths.js';

const OVERRIDES = 'x-middleware-override-headers';

/** In place, since the middleware needs Next.js's own request, and may copy its headers onward. */
export function stripIdentity(request: Request, verdict: Response): void {
  for (const name of identityHeaders(request, isPrivate(verdict))) request.headers.delete(name);
}

/** The request as it goes on after a rewrite to another path of this site. Null for any other reply. */
export function rewrittenRequest(request: NextRequest, reply: Response): NextRequest | null {
  const rewrite = reply.headers.get('x-middleware-rewrite');
  if (rewrite === null) return null;
  const target = new URL(rewrite, request.url);
  const hosts = [request.url, visitorOrigin(request.headers)].map((url) => new URL(url).hostname);
  if (!hosts.includes(target.hostname)) return null;
  const href = new URL(request.url).origin + target.pathname + target.search;
  const nextUrl = request.nextUrl?.clone?.();
  if (nextUrl) nextUrl.href = href;
  return Object.assign(new Request(href, { method: request.method, headers: request.headers }), { nextUrl });
}

/** Has the refusal of a rewrite's target bring the visitor back to the URL that they asked for. */
export function returningTo(request: Request, refusal: Response): Response {
  const location = refusal.headers.get('location');
  if (location === null) return refusal;
  const { origin, pathname, searchParams } = new URL(location);
  searchParams.delete('next');
  const next = refusal.status === 307 ? pathAndQuery(request) : returnUrl(request);
  refusal.headers.set('location', withNext(origin + pathname, next, Object.fromEntries(searchParams)));
  return refusal;
}

/** Takes what a protected path must not get out of a middleware's list of request headers. */
function stripOverrides(request: Request, { headers }: Response): void {
  const forged = identityHeaders(request, true);
  const listed = headers.get(OVERRIDES)?.split(',') ?? [];
  // One that the middleware has set to a value of its own is the site's word, and stays.
  const kept = listed.filter(
    (name) => !forged.includes(name) || headers.get(`x-middleware-request-${name}`) !== request.headers.get(name),
  );
  if (kept.length < listed.length) headers.set(OVERRIDES, kept.join() || 'host');
}

/** The middleware's reply, with what the gate's admissions ask for: their reply headers, and no identity header. */
export function joinReplies(request: Request, reply: Response, verdicts: Response[]): Response {
  const verdict = verdicts.find(isPrivate) ?? verdicts[0];
  const joined = verdicts.some(isPrivate) ? makePrivate(reply, {}) : new Response(reply.body, reply);
  if (verdicts.some(isPrivate)) stripOverrides(request, joined);
  const goesOn = joined.headers.has('x-middleware-next') || joined.headers.has('x-middleware-rewrite');
  // The middleware's own list of request headers was made from the stripped ones.
  const needsOverrides = goesOn && !joined.headers.get(OVERRIDES);
  function applies(name: string): boolean {
    if (name.startsWith('x-middleware-')) return needsOverrides && name !== 'x-middleware-next';
    return name.startsWith('access-control-') || !joined.headers.has(name);
  }
  for (const [name, value] of verdict?.headers ?? []) {
    if (name === 'vary' && value !== '*') joined.headers.append(name, value);
    else if (name === 'vary' || applies(name)) joined.headers.set(name, value);
  }
  // Only a file that goes on as it was asked for may be kept: not a redirect, a refusal or a rewrite.
  const isAsAsked = joined.headers.has('x-middleware-next') && !joined.headers.has('x-middleware-rewrite');
  return isAsAsked || !verdicts.some(isPrivate) ? joined : makePrivate(joined, {});
}
