// No list of requests finds every hole in a matcher: `/users/1.png` or `/%61dmin` may fall through one. So there must be none.
import type { CompiledRoute, Output } from '../../local/output/contents.js';
import { problem } from '../findings.js';
import { about, type PathFinding } from './report.js';

const ODD_PATHS = ['/', '/a', '/%61', '/A/b/c/d/e/f/', '/a.png', '/api/a', '/_next/static/a.js', '/.well-known/a'];

/** How a middleware's route lets some requests by. */
function holesOf({ src, pattern, methods, has = [], missing = [] }: CompiledRoute): string[] {
  // Next.js skips the middleware for its own revalidation, which must show a secret that is made for each build.
  const skips = missing.filter(
    (condition) => !('key' in condition && condition.key === 'x-prerender-revalidate' && condition.value),
  );
  const subjectOf = (condition: (typeof has)[number]): string =>
    'key' in condition ? `the ${condition.type} ${condition.key}` : 'a certain host';
  return [
    ...(src.includes('(?!') || !ODD_PATHS.every((path) => pattern.test(path)) ? [`paths that do not fit ${src}`] : []),
    ...(methods ? [`methods other than ${methods.join(', ')}`] : []),
    ...has.map((condition) => `requests without ${subjectOf(condition)}`),
    ...skips.map((condition) => `requests with ${subjectOf(condition)}`),
  ];
}

/** Demands a route that runs the middleware for every request. */
export function checkCoverage({ phases }: Output): PathFinding[] {
  const holes = (phases.start ?? []).filter(({ middlewarePath }) => middlewarePath !== undefined).map(holesOf);
  if (holes.some(({ length }) => length === 0)) return [];
  const fix =
    'Remove the matcher from the middleware file, and use public rules. In Next.js, give it to `wrap` for your own middleware.';
  return about(holes.flat(), problem('The middleware has a matcher, so the gate does not run for:', fix));
}
