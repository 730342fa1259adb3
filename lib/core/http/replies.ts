import type { GatehouseError } from '../errors.js';
import { englishErrorPage } from './error-page.js';
import { PRIVATE_HEADERS } from './headers.js';
import type { Audience } from './html.js';
import { isCrossOrigin } from './origin.js';
import { withNext } from './with-next.js';

/** Shows an error of the gate's or of a guard's in the visitor's language. */
export const PROBLEM_PAGE = '/auth/problem';

/** Whether a person is waiting to see this reply as a page. A prefetch is not that. */
export function isNavigation({ headers }: Request): boolean {
  const purpose = headers.get('sec-purpose') ?? headers.get('purpose') ?? headers.get('x-moz') ?? '';
  if (purpose.includes('prefetch') || headers.has('next-router-prefetch')) return false;
  return headers.get('sec-fetch-mode') === 'navigate' || (headers.get('accept') ?? '').includes('text/html');
}

/** An error as JSON. */
export function errorReply({ code, message, status, retryAfter, fields }: GatehouseError): Response {
  const headers = new Headers(PRIVATE_HEADERS);
  if (retryAfter !== undefined) headers.set('retry-after', String(retryAfter));
  if (status === 401) headers.set('www-authenticate', 'Bearer');
  if (code === 'invalid_token' || code === 'insufficient_scope')
    headers.set('www-authenticate', `Bearer error="${code}"`);
  return Response.json({ error: code, message, fields }, { status, headers });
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

/** Whether one of the site's own forms sent this. Another site's POST may only lack its cookies, which a GET will have. */
function isOwnForm(request: Request): boolean {
  return request.method === 'POST' && !isCrossOrigin(request);
}

/** Where a visitor goes after signing in: on to `target`, or back to the page of a form, whose action may not take a GET. */
export function returnUrl(request: Request, target: string = pathAndQuery(request)): string {
  const { origin } = new URL(request.url);
  const referer = request.headers.get('referer') ?? '';
  return !isOwnForm(request)
    ? target
    : referer.startsWith(`${origin}/`) && referer[origin.length + 1] !== '/'
      ? referer.slice(origin.length)
      : '/';
}

/**
 * For the gate and the guards, which have no catalogue. It is a redirect and never a rewrite, after which a framework's
 * function may still see the refused path. A refusal of that page itself is shown at once, or it would loop.
 */
function errorPageOrDetour(audience: Audience, error: GatehouseError, next: string): Response {
  const { config, request } = audience;
  // Where it would take parsing to tell that English comes first, the function decides.
  const isEnglish =
    !config.messages &&
    (!config.locales ||
      /^en (en(-\w+)*(,|$)|$)/.test(`${config.locales[0]} ${request.headers.get('accept-language') ?? ''}`));
  return isEnglish || pathAndQuery(request).startsWith(PROBLEM_PAGE)
    ? englishErrorPage(audience, error, next)
    : detour(PROBLEM_PAGE, next, { code: error.code });
}

/** Refuses in the form that suits the caller: the login page, an error page or JSON. */
export function refusal(
  audience: Audience,
  error: GatehouseError,
  next: string = returnUrl(audience.request),
  errorPage = errorPageOrDetour,
): Response {
  const { request } = audience;
  if (!isNavigation(request) || error.code === 'invalid_token') return errorReply(error);
  const page = error.code === 'unauthenticated' ? '/auth/login' : error.code === 'mfa_required' && '/auth/factor';
  return page ? detour(page, next, isOwnForm(request) ? { done: 'unsent' } : {}) : errorPage(audience, error, next);
}

/** Sends a visitor to a page that will bring them back to `next`. */
export function detour(page: string, next: string, more?: Record<string, string>): Response {
  return redirect(303, withNext(page, next, more));
}

/** Sends an expired cookie to be renewed. `at` is this clock, so that the new token is fresh by it too. */
export function renewalHop(request: Request, now: number): Response {
  return redirect(307, withNext('/api/refresh', pathAndQuery(request), { at: String(Math.floor(now / 1000)) }));
}
