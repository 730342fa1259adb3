const MAX_NEXT_LENGTH = 4096;
const HERE = 'https://here.invalid';

/** A return URL on this origin, read as a browser would read it. Anything else becomes `/`. */
export function safeNext(value: unknown): string {
  if (typeof value !== 'string' || value.length > MAX_NEXT_LENGTH) return '/';
  if (!/^\/(?![/\\])\P{Cc}*$/u.test(value)) return '/';
  const { pathname, search, hash } = new URL(value, HERE);
  // Dot segments can leave a doubled slash behind, which would name another host.
  return pathname.startsWith('//') ? '/' : pathname + search + hash;
}
