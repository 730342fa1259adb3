/** The name of everything in the store. Users' text enters a name only as a digest. */
export interface Keys {
  /** String: the version of the layout below. */
  format: string;
  /** Sorted set: what the gate must refuse, scored by the time until which it matters. */
  revocations: string;
  /** Sorted set of `<folded name> <user id>`, in lexical order. */
  users: string;
  /** Hash: the user. */
  user(id: string): string;
  /** String: the id of the user with this name or e-mail address. */
  login(digest: string): string;
  /** Hash: one sign-in and its family of refresh tokens. */
  session(id: string): string;
  /** String: `<session id> <user id>` for a refresh token, current or used. */
  refresh(digest: string): string;
  /** Hash: how a just-used refresh token was rotated. */
  rotation(digest: string): string;
  /** Prefix of one rate limit's counters. */
  limit(name: string): string;
}

/** Builds the key names under `AUTH_PREFIX`. */
export function createKeys(prefix: string): Keys {
  return {
    format: `${prefix}:format`,
    revocations: `${prefix}:revocations`,
    users: `${prefix}:users`,
    user: (id) => `${prefix}:user:${id}`,
    login: (digest) => `${prefix}:login:${digest}`,
    session: (id) => `${prefix}:session:${id}`,
    refresh: (digest) => `${prefix}:refresh:${digest}`,
    rotation: (digest) => `${prefix}:rotation:${digest}`,
    limit: (name) => `${prefix}:limit:${name}`,
  };
}
