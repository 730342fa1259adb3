import { isPlainLoopback } from './loopback.js';

/** `__Host-` needs `Path=/`, so the refresh cookie, which goes to one route alone, takes `__Secure-`. */
const COOKIES = {
  session: { name: 'gh_session', prefix: '__Host-', path: '/' },
  refresh: { name: 'gh_refresh', prefix: '__Secure-', path: '/api/refresh' },
  device: { name: 'gh_device', prefix: '__Host-', path: '/' },
  guest: { name: 'gh_guest', prefix: '__Host-', path: '/' },
  pending: { name: 'gh_pending', prefix: '__Host-', path: '/' },
  sso: { name: 'gh_sso', prefix: '__Host-', path: '/' },
};

type CookieKind = keyof typeof COOKIES;

function nameOf(request: Request, kind: CookieKind): string {
  return (isPlainLoopback(request.url) ? '' : COOKIES[kind].prefix) + COOKIES[kind].name;
}

/** The value of one of Gatehouse's cookies. Off loopback, only the prefixed name counts. */
export function readCookie(request: Request, kind: CookieKind): string | undefined {
  const start = `${nameOf(request, kind)}=`;
  const pairs = request.headers.get('cookie')?.split(';');
  const found = pairs?.map((pair) => pair.trim()).find((pair) => pair.startsWith(start));
  return found?.slice(start.length) || undefined;
}

/** A `Set-Cookie` value. */
export function setCookie(request: Request, kind: CookieKind, value: string, maxAge: number): string {
  const secure = isPlainLoopback(request.url) ? '' : '; Secure';
  return `${nameOf(request, kind)}=${value}; Path=${COOKIES[kind].path}; Max-Age=${maxAge}; HttpOnly; SameSite=Lax${secure}`;
}

/** A `Set-Cookie` value that removes the cookie. */
export function clearCookie(request: Request, kind: CookieKind): string {
  return setCookie(request, kind, '', 0);
}
