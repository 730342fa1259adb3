/** The name of everything in the store. Users' text enters a name only as a digest, or as a checked id. */
export interface Keys {
  /** String: the version of the layout below. */
  format: string;
  /** String: the checksum of the backup that is being restored into an empty store. */
  restoring: string;
  /** Hash: while the store is being replaced, the checksums of the `backup` and of the `copy` that was saved first. */
  replacing: string;
  /** String: marks a copy that was saved before the store was replaced, for as long as restoring it is an undo. */
  savedCopy(checksum: string): string;
  /** String: proof that a commit was applied, kept while it might be sent again. */
  receipt(id: string): string;

  /** Hash: an account, with its API keys, factors, links and consents. */
  user(id: string): string;
  /** String: a random token. While it exists, edits of this account wait for the request that set it. */
  hold(userId: string): string;
  /** String: the last version of an imported account that was deleted within a day. */
  deleted(userId: string): string;
  /** String: the id of the user with this name or e-mail address. */
  login(digest: string): string;
  /** String: the id of the user with this API key. */
  apiKey(id: string): string;
  /** String: the id of the user with this identity at a sign-in provider, or with this passkey handle. */
  identity(id: string): string;
  /** Sorted sets in lexical order, of `<folded name> <user id>` and `<folded e-mail> <user id>`. */
  users: string;
  emails: string;
  /** Sorted set in lexical order, of `<time made> <key id> <user id>`. */
  apiKeys: string;
  /** Hash: how many enabled users have each role. */
  roleCounts: string;

  /** Hash: one sign-in and its family of refresh tokens. */
  session(id: string): string;
  /** Sorted set: a user's session ids, scored by last use. */
  sessions(userId: string): string;
  /** String: `<session id> <user id>` for a refresh token, current or used. */
  refresh(digest: string): string;
  /** Hash: how a just-used refresh token was rotated. */
  rotation(digest: string): string;
  /** Sorted set: what the gate must refuse, scored by the time until which it matters. */
  revocations: string;
  /** Hash: the gates' record of how that list has changed, while it is long. It can be deleted at any time. */
  journal: string;
  /** Sorted set: one owner's entries for single sessions and consents in that list, by which they are counted. */
  revokedBy(ownerId: string): string;
  /** Sorted set of one member, scored by when the last token of a deployment with long-lived tokens expires. */
  lastExpiry: string;

  /** Hashes of JSON records, by id. */
  invitations: string;
  shares: string;
  clients: string;
  /** Hash: each site password's hash and the id of its share, as JSON, by the digest of its path. */
  sitePasswords: string;
  /** Hash: the keys that encrypt TOTP secrets, each wrapped under every deployed secret. */
  dataKeys: string;
  /** Hash: an authorization code or a device code. */
  grant(digest: string): string;
  /** String: the digest of the device code that a user code stands for. */
  userCode(digest: string): string;
  /** String: the keyed hash of a mailed sign-in code, by the secret of the browser that asked for it. */
  emailCode(digest: string): string;
  /** String: marks a passkey challenge as used. */
  challenge(digest: string): string;
  /** String: a long return URL, encrypted, while its browser is at a sign-in provider. */
  next(digest: string): string;

  /** Sorted set in lexical order: one kind of audit events, as JSON that starts with the id. */
  audit(kind: string): string;
  /** Hash: one day's counts of sign-ins and failures. */
  day(date: string): string;
  /** Prefix of one rate limit's counters. */
  limit(name: string): string;
}

/** The names that the gate uses too. Its bundle leaves the others out. */
export type GateKeys = Pick<
  Keys,
  'format' | 'user' | 'apiKey' | 'session' | 'revocations' | 'journal' | 'shares' | 'audit'
>;

/** An id as key names and the revocation list hold it. Colons separate their parts, and no id has a control character. */
export const storedId = (id: string): string => id.replaceAll(':', '\x01');

const family = (prefix: string, name: string) => (id: string) => `${prefix}:${name}:${storedId(id)}`;

/** Builds the gate's key names under `AUTH_PREFIX`. */
export function createGateKeys(prefix: string): GateKeys {
  return {
    format: `${prefix}:format`,
    user: family(prefix, 'user'),
    apiKey: family(prefix, 'api-key'),
    session: family(prefix, 'session'),
    revocations: `${prefix}:revocations`,
    journal: `${prefix}:revocation-journal`,
    shares: `${prefix}:shares`,
    audit: family(prefix, 'audit'),
  };
}

/** Builds all key names under `AUTH_PREFIX`. */
export function createKeys(prefix: string): Keys {
  return {
    ...createGateKeys(prefix),
    day: family(prefix, 'day'),
    restoring: `${prefix}:restoring`,
    replacing: `${prefix}:replacing`,
    savedCopy: family(prefix, 'saved-copy'),
    receipt: family(prefix, 'receipt'),
    hold: family(prefix, 'hold'),
    deleted: family(prefix, 'deleted'),
    login: family(prefix, 'login'),
    identity: family(prefix, 'identity'),
    users: `${prefix}:users`,
    emails: `${prefix}:emails`,
    apiKeys: `${prefix}:api-keys`,
    roleCounts: `${prefix}:role-counts`,
    sessions: family(prefix, 'sessions'),
    refresh: family(prefix, 'refresh'),
    rotation: family(prefix, 'rotation'),
    revokedBy: family(prefix, 'revoked-by'),
    lastExpiry: `${prefix}:last-expiry`,
    invitations: `${prefix}:invitations`,
    clients: `${prefix}:clients`,
    sitePasswords: `${prefix}:site-passwords`,
    dataKeys: `${prefix}:data-keys`,
    grant: family(prefix, 'grant'),
    userCode: family(prefix, 'user-code'),
    emailCode: family(prefix, 'email-code'),
    challenge: family(prefix, 'challenge'),
    next: family(prefix, 'next'),
    limit: family(prefix, 'limit'),
  };
}
