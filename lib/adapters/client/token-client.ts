import type { AuthUser } from '../../core/auth-user.js';
import { meansSignedOut } from './errors.js';
import { askTwice, createQueue, needsRenewal, shareRenewal } from './renewal.js';
import { type Credentials, type Fetch, originOf, readJson, requestTo, routeInit } from './site.js';
import { createSlashFinder } from './trailing-slash.js';

/** What a script keeps between runs. The reply of `/api/login` fits. */
export interface Tokens {
  refresh_token: string;
  access_token?: string;
}

interface TokenClientOptions {
  baseUrl: string;
  tokens?: Tokens | null;
  /** Stores each new pair, or null once the session is over. No request is sent until it has succeeded. */
  onTokens?: (tokens: Tokens | null) => unknown;
}

export interface TokenClient {
  /** Sends the access token. Refreshes once for any number of 401s and retries; rejects them all if that fails. */
  fetch: Fetch;
  /** Null when signed out. Rejects when the site cannot say. */
  getUser(): Promise<AuthUser | null>;
  signIn(credentials: Credentials): Promise<void>;
  signOut(options?: { everywhere?: boolean }): Promise<void>;
}

/**
 * A client for a script, which holds its own tokens. Two processes must not share one refresh token.
 *
 * @example
 * const client = createTokenClient({
 *   baseUrl: 'https://example.com',
 *   tokens: JSON.parse(await readFile('tokens.json', 'utf8')),
 *   onTokens: (tokens) => writeFile('tokens.json', JSON.stringify(tokens), { mode: 0o600 }),
 * });
 * const reply = await client.fetch('/members/handbook.txt');
 */
export function createTokenClient({ baseUrl, tokens: given = null, onTokens }: TokenClientOptions): TokenClient {
  const origin = originOf(baseUrl);
  if (given && typeof given.refresh_token !== 'string') throw new TypeError('tokens must have a refresh_token.');
  const inTurn = createQueue();
  const atRoute = createSlashFinder();
  let tokens = given;
  let saved = given;

  /** A pair that could not be stored is offered again, since the stored one is used up. */
  async function keep(latest: Tokens | null): Promise<Tokens | null> {
    tokens = latest;
    if (saved !== latest) await onTokens?.(latest);
    saved = latest;
    return latest;
  }

  async function obtain(path: string, body: object): Promise<Tokens> {
    return readJson(await atRoute(path, (route) => fetch(origin + route, routeInit(body))));
  }

  async function refresh(): Promise<void> {
    // With no token this is refused like any other, so that callers meet one kind of error.
    const body = { refresh_token: tokens?.refresh_token ?? '' };
    const latest = await askTwice(() => obtain('/api/refresh', body)).catch(async (error) => {
      if (meansSignedOut(error)) await keep(null);
      throw error;
    });
    await keep(latest);
  }

  const joinRenewal = shareRenewal(() => inTurn(refresh));

  async function send(request: Request): Promise<Response> {
    const held = await inTurn(() => keep(tokens));
    // On a redirect to another origin, fetch itself drops this header.
    if (held?.access_token) request.headers.set('authorization', `Bearer ${held.access_token}`);
    return fetch(request, { credentials: 'omit' });
  }

  const authorisedFetch: Fetch = async (input, init) => {
    const request = requestTo(origin, input, init);
    if (tokens && !tokens.access_token) await joinRenewal()();
    const renew = joinRenewal();
    const reply = await send(request.clone());
    if (!(await needsRenewal(reply))) return reply;
    await reply.body?.cancel();
    await renew();
    return send(request);
  };

  return {
    fetch: authorisedFetch,
    getUser: () =>
      atRoute('/api/me', (route) => authorisedFetch(route, routeInit()))
        .then(readJson<AuthUser>)
        .catch((error) => (meansSignedOut(error) ? null : Promise.reject(error))),
    signIn: (credentials) =>
      inTurn(async () => {
        await keep(await obtain('/api/login', { ...credentials, delivery: 'bearer' }));
      }),
    async signOut({ everywhere } = {}) {
      try {
        await readJson(await atRoute('/api/logout', (route) => authorisedFetch(route, routeInit({ everywhere }))));
      } catch (error) {
        // A session that is already over cannot end the others, and the caller must hear of that.
        if (everywhere || !meansSignedOut(error)) throw error;
      }
      await inTurn(() => keep(null));
    },
  };
}
