'use client';

import { useEffect, useSyncExternalStore } from 'react';
import type { AuthUser } from '../../core/auth-user.js';
import { type Client, createClient } from '../client/browser-client.js';
import { type State, stateOf, UNKNOWN } from './state.js';

interface Options {
  /** One from `createClient`, for a site on another origin. */
  client?: Client;
  /** The user as the server rendered the page. It is shown at once, and a change has the site asked again. */
  serverUser?: AuthUser | null;
}

interface Auth extends Pick<Client, 'fetch' | 'signIn' | 'register' | 'signOut'> {
  user: AuthUser | null;
  /** True until it is known who the user is. It stays true if the site could not say. */
  loading: boolean;
  /** Why the site could not say. */
  error: State['error'];
  /** Asks the site again. */
  reload(): Promise<void>;
}

const sameOrigin = createClient();

/**
 * The signed-in user and the client's actions. All components share one state, with no provider.
 *
 * @example
 * const { user, loading, signOut } = useAuth();
 * if (loading) return null;
 * return user ? <button onClick={() => signOut()}>Sign out</button> : <a href="/auth/login">Sign in</a>;
 */
export function useAuth({ client = sameOrigin, serverUser }: Options = {}): Auth {
  const { subscribe, read, reload } = stateOf(client);
  const { user = serverUser, error } = useSyncExternalStore(subscribe, read, () => UNKNOWN);

  // A Server Action changes the cookies without the client, and shows only in what the server renders next.
  const rendered = JSON.stringify(serverUser);
  useEffect(() => {
    const held = read().user;
    if (held === undefined || (rendered !== undefined && rendered !== JSON.stringify(held))) reload();
  }, [read, reload, rendered]);

  const { fetch, signIn, register, signOut } = client;
  return { user: user ?? null, loading: user === undefined, error, reload, fetch, signIn, register, signOut };
}
