/** On every protected reply, every refusal and everything that sets a cookie. The gate eases the first for a file. */
export const PRIVATE_HEADERS: Record<string, string> = {
  'cache-control': 'private, no-store',
  'cdn-cache-control': 'no-store',
  // On Vercel this outranks the other two, so one set in vercel.json would otherwise decide.
  'vercel-cdn-cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
};

/** Whether a header tells some cache what it may keep. A CDN obeys the one named after it before any other. */
export function isCacheHeader(name: string): boolean {
  return /(^|-)cache-control$|^surrogate-control$/i.test(name);
}

/** What a private reply says in a cache header, whatever its handler said. */
export function privateCacheValue(name: string): string {
  return PRIVATE_HEADERS[name.toLowerCase()] ?? 'no-store';
}

/**
 * On Gatehouse's own pages: no inline script, no other origin, no frame. There is no `form-action`,
 * because browsers apply it to redirects too, and a sign-in may end at an OAuth app or a provider.
 */
export const PAGE_HEADERS: Record<string, string> = {
  ...PRIVATE_HEADERS,
  'content-type': 'text/html; charset=utf-8',
  'x-frame-options': 'DENY',
  // Their URLs may hold a link's secret. Not no-referrer, under which browsers post forms with `Origin: null`.
  'referrer-policy': 'same-origin',
  'content-security-policy':
    "default-src 'none'; style-src 'self'; img-src 'self'; font-src 'self'; script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'",
};
