import type { GatehouseError } from '../errors.js';
import { errorPage } from './error-page.js';
import { PRIVATE_HEADERS } from './headers.js';

/** Whether a person is waiting to see this reply as a page. A prefetch is not that. */
export function isNavigation({ headers }: Request): boolean {
  const purpose = headers.get('sec-purpose') ?? headers.get('purpose') ?? headers.get('x-moz') ?? '';
  if (purpose.includes('prefetch') || headers.has('next-router-prefetch')) return false;
  return headers.get('sec-fetch-mode') === 'navigate' || (headers.get('accept') ?? '').includes('text/html');
}

/** An error as JSON. */
export function errorReply({ code, message, status, retryAfter, fields }: GatehouseError): Response {
  const headers = new Headers({ ...PRIVATE_HEADERS, 'content-type': 'application/json' });
  if (retryAfter !== undefined) headers.set('retry-after', String(retryAfter));
  if (status === 401) headers.set('www-authenticate', 'Bearer');
  if (code === 'invalid_token' || code === 'insufficient_scope')
    headers.set('www-authenticate', `Bearer error="${code}"`);
  return new Response(JSON.stringify({ error: code, message, fields }), { status, headers });
}

/** A redirect that no cache keeps. */
export function redirect(status: 303 | 307, location: string): Response {
  return new Response(null, { status, headers: { ...PRIVATE_HEADERS, location } });
}

/** Where a request was going, for coming back to. */
export function pathAndQuery(request: Request): string {
  const { pathname, search } = new URL(request.url);
  return pathname + search;
}

/** Refuses in the form that suits the caller: the login page, an error page or JSON. */
export function refusal(request: Request, error: GatehouseError, next: string = pathAndQuery(request)): Response {
  if (!isNavigation(request) || error.code === 'invalid_token') return errorReply(error);
  if (error.code === 'unauthenticated') return detour('/auth/login', next);
  return error.code === 'mfa_required' ? detour('/auth/factor', next) : errorPage(error, next);
}

/** Sends a visitor to a page that will bring them back to `next`. */
export function detour(page: string, next: string): Response {
  return redirect(303, `${page}?${new URLSearchParams({ next })}`);
}

/** Sends an expired cookie to be renewed. `at` is this clock, so that the new token is fresh by it too. */
export function renewalHop(request: Request, now: number): Response {
  const query = new URLSearchParams({ next: pathAndQuery(request), at: String(Math.floor(now / 1000)) });
  return redirect(307, `/api/refresh?${query}`);
}
