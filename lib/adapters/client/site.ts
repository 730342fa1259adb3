import { readError } from './errors.js';

/** A user name or e-mail address with its password and any second factor's code; or the admin token. */
export type Credentials = { username: string; password: string; code?: string } | { token: string };

/** What `fetch` takes. A path is taken from the root of the site. */
export type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

/** Short enough for a second try at a refresh to fall within the default grace window. */
const TIMEOUT_MS = 15_000;
const SAFE_ORIGIN = /^(https:\/\/|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$)/;

/** The origin of `baseUrl`, if credentials can travel there safely. */
export function originOf(baseUrl: string): string {
  const origin = /^https?:\/\/./i.test(baseUrl) ? new URL(baseUrl).origin : '';
  if (SAFE_ORIGIN.test(origin)) return origin;
  throw new TypeError('baseUrl must be an https address, or an http one on localhost.');
}

/** Builds a request, and refuses one that would leave the site. */
export function requestTo(origin: string, ...[input, init]: Parameters<Fetch>): Request {
  const request = new Request(input instanceof Request ? input : new URL(input, origin), init);
  const target = new URL(request.url).origin;
  if (target !== origin) throw new TypeError(`This client is for ${origin}. Use plain fetch for ${target}.`);
  return request;
}

/** A GET, or with a body a POST, to one of Gatehouse's routes. It follows no redirect, which would carry a secret on. */
export function routeInit(body?: object): RequestInit {
  const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  return { ...(body && post), redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) };
}

/** The JSON of a good reply. Throws an `AuthError` for any other. */
export async function readJson<Body>(reply: Response): Promise<Body> {
  if (!reply.ok || !reply.headers.get('content-type')?.includes('json')) throw await readError(reply);
  return (await reply.json()) as Body;
}
