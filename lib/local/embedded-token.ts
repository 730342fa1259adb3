/**
 * Begins the token of an embedded store, and of no other. A loopback address does not show where data ends up, since a
 * tunnel or the bridge to `REDIS_URL` has one too. The token shows it, with no request.
 */
export const EMBEDDED_TOKEN_PREFIX = 'gh_embedded_';
