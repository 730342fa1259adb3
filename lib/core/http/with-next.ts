/** Of a query that carries `next`, once encoded. Vercel takes a URL of 14 KB, and a form's body may have 16. */
export const MAX_QUERY_LENGTH = 13_500;
/** Stands in for a return URL that is too long to carry. */
export const RESUME = '/auth/resume';

/**
 * The URL of a page that will bring a visitor back to `next`. One that is too long goes in the fragment, which a
 * browser keeps across redirects and never sends.
 */
export function withNext(page: string, next: string, more?: Record<string, string>): string {
  const query = String(new URLSearchParams({ next, ...more }));
  return query.length > MAX_QUERY_LENGTH ? `${withNext(page, RESUME, more)}#${next}` : `${page}?${query}`;
}
