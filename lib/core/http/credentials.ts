import { readCookie } from './cookies.js';

/** Tells an API key from a token, for Gatehouse and for secret scanners. */
export const API_KEY_PREFIX = 'gh_key_';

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
  if (/^bearer(\s|$)/i.test(authorization)) {
    const value = authorization.slice('bearer'.length).trim();
    return { kind: value.startsWith(API_KEY_PREFIX) ? 'api-key' : 'bearer', value };
  }
  const cookie = readCookie(request, 'session');
  return cookie ? { kind: 'cookie', value: cookie } : null;
}
