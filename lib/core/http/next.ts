import { visitorError } from '../catalogue/visitor-errors.js';
import { MAX_QUERY_LENGTH } from './with-next.js';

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
