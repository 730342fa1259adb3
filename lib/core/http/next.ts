import { visitorError } from '../catalogue/visitor-errors.js';

/** Of a query that carries `next`, once encoded. Vercel takes a URL of 14 KB, and a form's body may have 16. */
export const MAX_QUERY_LENGTH = 13_500;
/** Stands in for a return URL that is too long to carry. */
export const RESUME = '/auth/resume';
const HERE = 'https://here.invalid';

/** A return URL on this origin, read as a browser would read it. Anything else becomes `/`. Throws if it is too long. */
export function safeNext(value: unknown): string {
  if (typeof value !== 'string' || !/^\/(?![/\\])\P{Cc}*$/u.test(value)) return '/';
  const { pathname, search, hash } = new URL(value, HERE);
  // Dot segments can leave a doubled slash behind, which would name another host.
  const next = pathname.startsWith('//') ? '/' : pathname + search + hash;
  if (String(new URLSearchParams({ next })).length <= MAX_QUERY_LENGTH) return next;
  throw visitorError('too_large', 'request.longNext', { most: MAX_QUERY_LENGTH });
}

/**
 * The URL of a page that will bring a visitor back to `next`. One that is too long goes in the fragment, which a
 * browser keeps across redirects and never sends.
 */
export function withNext(page: string, next: string, more?: Record<string, string>): string {
  const query = String(new URLSearchParams({ next, ...more }));
  return query.length > MAX_QUERY_LENGTH ? `${withNext(page, RESUME, more)}#${next}` : `${page}?${query}`;
}
