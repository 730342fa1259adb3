import { readCookie } from './cookies.js';

/** What a request offers as proof. */
export interface Credential {
  kind: 'api-key' | 'bearer' | 'cookie';
  value: string;
}

/** Takes the first of `X-API-Key`, a bearer token and the session cookie. The URL is never looked at. */
export function readCredential(request: Request): Credential | null {
  const apiKey = request.headers.get('x-api-key');
  if (apiKey !== null) return { kind: 'api-key', value: apiKey };
  const authorization = request.headers.get('authorization') ?? '';
  if (/^bearer(\s|$)/i.test(authorization))
    return { kind: 'bearer', value: authorization.slice('bearer'.length).trim() };
  const cookie = readCookie(request, 'session');
  return cookie ? { kind: 'cookie', value: cookie } : null;
}
