import { encode } from '../base64url.js';
import type { Holder } from '../rules/access.js';
import type { Settings } from '../settings.js';
import { derive, loadCookieKey, loadSigningKey, type TokenKey } from './keys.js';

/** The id of whoever signs in with the admin token. */
export const ADMIN_TOKEN_USER = 'admin-token';
/** The `client_id` of a token that no OAuth app holds. */
export const OWN_CLIENT = 'gatehouse';
/** A longer token is refused unread. */
export const MAX_TOKEN_LENGTH = 8192;

/** What a token says about its holder. */
export interface Identity extends Holder {
  userId: string;
  /** For the page that refuses them. Only a cookie has it. */
  username?: string | undefined;
  sessionId: string;
  version: number;
  /** In milliseconds. It goes into a token, and is not read back out. */
  signedInAt?: number;
  /** From the `claims` hook. The gate does not read it. */
  custom?: Record<string, unknown> | undefined;
  /** Set when an OAuth app holds the token. `resource` is its audience. A client that acts for itself has no consent. */
  app?: { clientId: string; consentId?: string | undefined; resource: string } | undefined;
}

/** What a signed payload is for. Gatehouse hands it out in a cookie, a form or a challenge, and reads it back. */
export type Purpose = 'device' | 'guest' | 'pending' | 'email' | 'passkey' | 'sso' | 'consent';

/** Each kind has its own type, audience and keys, so that none passes as another. */
export interface Kind {
  typ: string;
  issuer: string;
  /** Left out where it varies, and the caller checks it. */
  audience?: string;
  keys(): Promise<TokenKey[]>;
}

/** Every kind of token that the gate reads. */
export interface Kinds {
  session: Kind;
  access: Kind;
  payload(purpose: Purpose): Kind;
  /** Changes with the admin token's hash, which lets the gate end its sessions without asking the store. */
  adminMark(): Promise<string>;
}

/** A token's whole header. The gate compares its bytes, so another field or order would refuse every live token. */
export function headerOf({ typ }: Kind, { alg, kid }: TokenKey): { alg: string; typ: string; kid: string } {
  return { alg, typ, kid };
}

function once<Value>(load: () => Promise<Value>): () => Promise<Value> {
  let loading: Promise<Value> | undefined;
  return () => (loading ??= load());
}

/** Keys load on first use, and throw `misconfigured` then if they are unusable. */
export function createKinds(settings: Settings): Kinds {
  // Cookies name the store's prefix as issuer: a new domain signs nobody out, and a preview's cookie opens nothing here.
  const cookie = { issuer: settings.prefix, keys: once(() => Promise.all(settings.secrets.map(loadCookieKey))) };
  const bearer = { issuer: settings.origin, keys: once(() => Promise.all(settings.signingKeys.map(loadSigningKey))) };
  return {
    session: { ...cookie, typ: 'gh-session+jwt', audience: 'session' },
    access: { ...bearer, typ: 'at+jwt' },
    payload: (purpose) => ({ ...cookie, typ: `gh-${purpose}+jwt`, audience: purpose }),
    adminMark: once(async () => encode(await derive(settings.adminTokenHash ?? 'unset', 'admin mark', 12))),
  };
}

/** What a guest cookie carries: the ids of the share links that this browser has opened. */
export interface GuestPayload {
  shares: string[];
}
