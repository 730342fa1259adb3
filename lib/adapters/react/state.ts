import type { AuthUser } from '../../core/auth-user.js';
import type { Client } from '../client/browser-client.js';

/** `user` is undefined until the site has said. */
export interface State {
  user: AuthUser | null | undefined;
  error: Error | null;
}

interface SharedState {
  subscribe(onChange: () => void): () => void;
  read(): State;
  reload(): Promise<void>;
}

export const UNKNOWN: State = { user: undefined, error: null };

const states = new WeakMap<Client, SharedState>();

function createState(client: Client): SharedState {
  const components = new Set<() => void>();
  let state = UNKNOWN;
  let following = false;
  let loading: Promise<void> | undefined;

  function update(change: Partial<State>): void {
    state = { ...state, ...change };
    for (const onChange of components) onChange();
  }

  const setUser = (user: AuthUser | null): void => update({ user, error: null });

  return {
    read: () => state,
    subscribe(onChange) {
      // For the life of the page, so that the state is still right when a component mounts later.
      if (!following) client.subscribe(setUser);
      following = true;
      components.add(onChange);
      return () => void components.delete(onChange);
    },
    reload() {
      loading ??= client
        .getUser()
        .then(setUser, (error) => update({ error }))
        .finally(() => {
          loading = undefined;
        });
      return loading;
    },
  };
}

/** The one state that all components using a client share. */
export function stateOf(client: Client): SharedState {
  const state = states.get(client) ?? createState(client);
  states.set(client, state);
  return state;
}
