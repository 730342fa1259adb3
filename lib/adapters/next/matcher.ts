/** One or more patterns, as in a middleware's `config.matcher`. */
export type Matcher = string | readonly string[];

/** Next-intl's usual matcher, except that it takes a page such as /apiary. */
const PAGES = '/((?!(?:api|trpc|_next|_vercel)(?:/|$)|.*\\.).*)';

/** What each modifier makes of a `/:name`. */
const NAMED: Record<string, string> = { '': '/[^/]+', '?': '(?:/[^/]+)?', '+': '/.+', '*': '(?:/.*)?' };

function compile(source: string): RegExp {
  if (typeof source !== 'string' || !/^\/(?!.*\{[/:])/.test(source))
    throw new TypeError("A matcher must be a path such as '/shop/:path*', without `has`, `missing` or {groups}.");
  const pattern = source
    .replace(/\/:\w+(\([^()]*\))([?+*])/g, '(?:/$1)$2')
    .replace(/\/:\w+(?=\()/g, '/')
    .replace(/\/:\w+([?+*]?)/g, (_, modifier: string) => NAMED[modifier] ?? '');
  return new RegExp(`^(?:${pattern})/?$`);
}

/** Builds the test of whether a wrapped middleware runs for a path. It has no say in what the gate protects. */
export function compileMatcher(matcher: Matcher = PAGES): (path: string) => boolean {
  const patterns = [matcher].flat().map(compile);
  // Next.js tries both spellings. The gate has already refused a path that cannot be decoded.
  return (path) => patterns.some((pattern) => pattern.test(path) || pattern.test(decodeURIComponent(path)));
}
