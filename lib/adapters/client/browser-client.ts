import type { AuthUser } from '../../core/auth-user.js';
import { type AuthError, meansSignedOut } from './errors.js';
import { askTwice, createQueue, needsRenewal, shareRenewal } from './renewal.js';
import { type Credentials, type Fetch, originOf, readJson, requestTo, routeInit } from './site.js';
import { createSlashFinder } from './trailing-slash.js';

/** The client for a page. Its members need no `this`. */
export interface Client {
  /** Sends the cookies. Refreshes once for any number of refusals and retries; rejects them all if that fails. */
  fetch: Fetch;
  /** Asks the site. Null when signed out; rejects when the site cannot say. */
  getUser(): Promise<AuthUser | null>;
  signIn(credentials: Credentials): Promise<AuthUser>;
  register(account: { username: string; password: string; email?: string; invitation?: string }): Promise<AuthUser>;
  signOut(options?: { everywhere?: boolean }): Promise<void>;
  /** Calls the listener whenever the user turns out to have changed, in this tab or another. Gives the way to stop. */
  subscribe(listener: (user: AuthUser | null) => void): () => void;
}

/**
 * A client for a page, whose tokens stay in HttpOnly cookies. Creating it sends nothing, so it is safe on a server.
 * `baseUrl` is for a page on another origin of the site, which `corsOrigins` must list.
 *
 * @example
 * const client = createClient();
 * await client.signIn({ username, password });
 * const reply = await client.fetch('/api/drafts');
 */
export function createClient({ baseUrl }: { baseUrl?: string } = {}): Client {
  const given = baseUrl === undefined ? undefined : originOf(baseUrl);
  const listeners = new Set<(user: AuthUser | null) => void>();
  const inTurn = createQueue();
  const atRoute = createSlashFinder();
  let known: string | undefined;
  let tabs: BroadcastChannel | undefined;

  function origin(): string {
    if (typeof location === 'undefined') throw new TypeError('Outside a browser, use createTokenClient.');
    return given ?? location.origin;
  }

  const sharedName = (): string => `gatehouse ${origin()}`;
  const call = (path: string, body?: object): Promise<Response> =>
    atRoute(path, (route) => fetch(origin() + route, { ...routeInit(body), credentials: 'include' }));

  /** Tabs share the cookies, so only one at a time may change them. */
  async function exclusively<Result>(task: () => Promise<Result>): Promise<Result> {
    const name = sharedName();
    return navigator.locks ? await navigator.locks.request(name, task) : inTurn(task);
  }

  function channel(): BroadcastChannel {
    tabs ??= new BroadcastChannel(sharedName());
    return tabs;
  }

  function learn<User extends AuthUser | null>(user: User): User {
    const text = JSON.stringify(user);
    if (text === known) return user;
    known = text;
    channel().postMessage(text);
    // Apart from the caller, so that a listener that throws cannot fail a sign-in.
    for (const listener of listeners) queueMicrotask(() => listener(user));
    return user;
  }

  /** Asks first, because the tab that had the lock before may have refreshed already. Throws when signed out. */
  async function confirmSession(): Promise<AuthUser> {
    try {
      let reply = await call('/api/me');
      if (reply.type === 'opaqueredirect') {
        await askTwice(async () => readJson(await call('/api/refresh', {})));
        reply = await call('/api/me');
      }
      return learn(await readJson<AuthUser>(reply));
    } catch (error) {
      if (meansSignedOut(error)) learn(null);
      throw error;
    }
  }

  const joinRenewal = shareRenewal(() => exclusively(confirmSession));
  const nullIfSignedOut = (error: AuthError): null | Promise<never> =>
    meansSignedOut(error) ? null : Promise.reject(error);
  const getUser = (): Promise<AuthUser | null> => exclusively(confirmSession).catch(nullIfSignedOut);

  /** Nobody waits for this, and a failure says nothing about the user. */
  function recheck(): void {
    if (listeners.size > 0 && document.visibilityState === 'visible') getUser().catch(() => undefined);
  }

  function enter(path: string, body: object): Promise<AuthUser> {
    return exclusively(async () => {
      await readJson(await call(path, body));
      return confirmSession();
    });
  }

  const authorisedFetch: Fetch = async (input, init) => {
    const request = requestTo(origin(), input, { credentials: 'include', ...init });
    if (request.headers.has('authorization') || request.headers.has('x-api-key')) return fetch(request);
    const renew = joinRenewal();
    // The site answers an expired cookie with a redirect. A read stops there, so that all share one refresh.
    // A write follows it: a stopped redirect hides its target, and may mean that the write was done.
    const stops = request.redirect === 'follow' && ['GET', 'HEAD'].includes(request.method);
    let reply = await fetch(request.clone(), stops ? { redirect: 'manual' } : {});
    if (stops && reply.type === 'opaqueredirect') {
      await renew().catch(nullIfSignedOut);
      reply = await fetch(request.clone());
    }
    if (!(await needsRenewal(reply))) return reply;
    await renew();
    return fetch(request);
  };

  return {
    fetch: authorisedFetch,
    getUser,
    signIn: (credentials) => enter('/api/login', credentials),
    register: (account) => enter('/api/register', account),
    signOut: ({ everywhere } = {}) =>
      exclusively(async () => {
        await readJson(await call('/api/logout', { everywhere }));
        learn(null);
      }),
    subscribe(listener) {
      listeners.add(listener);
      // Another tab's word is only a reason to ask the site.
      channel().onmessage = ({ data }) => {
        if (data !== known) getUser().catch(() => undefined);
      };
      // A sign-out by form, or from another device, sends no message.
      document.addEventListener('visibilitychange', recheck);
      addEventListener('online', recheck);
      return () => void listeners.delete(listener);
    },
  };
}
