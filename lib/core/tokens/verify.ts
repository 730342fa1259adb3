import type { JWTPayload } from 'jose';
import { isWithin } from '../rules/paths.js';
import { APP_ACCESS_TTL, CLOCK_LEEWAY, type Settings } from '../settings.js';
import { ADMIN_TOKEN_USER, type Identity, type Kind, type Kinds, OWN_CLIENT, type Purpose } from './kinds.js';

/** A genuine token, which may have expired: the caller compares `expiresAt` with its clock. Times are milliseconds. */
export interface Claims extends Identity {
  issuedAt: number;
  expiresAt: number;
}

/** Gives null for any token that Gatehouse did not sign as that kind. */
export interface Verifier {
  verifySession(token: string): Promise<Claims | null>;
  verifyAccess(token: string): Promise<Claims | null>;
  /** Gives the payload of a token that `signPayload` made for this purpose, unless it has expired. */
  verifyPayload<Payload>(purpose: Purpose, token: string | undefined): Promise<Payload | null>;
}

/** Checks the signature, type, issuer and audience, but not the expiry. Gives null for a token that fails. */
export type ReadToken = (kind: Kind, token: string) => Promise<JWTPayload | null>;

/** Whether a token was issued for this path of this site. @see https://www.rfc-editor.org/rfc/rfc8707#section-2 */
export function isAudience({ app }: Identity, { origin }: Settings, pathname: string): boolean {
  return !app || isWithin(origin + pathname, app.resource);
}

/** Builds the half of the token code that the gate needs. */
export function createVerifier(kinds: Kinds, settings: Settings, now: () => number, readToken: ReadToken): Verifier {
  async function claimsOf(payload: JWTPayload | null, app?: Identity['app']): Promise<Claims | null> {
    const {
      sub,
      usr,
      sid,
      role,
      groups,
      ver,
      mfa,
      adm,
      scope,
      iat = 0,
      exp = 0,
      auth_time: signedIn = iat,
    } = payload ?? {};
    if (!sub || typeof sid !== 'string' || typeof role !== 'string' || ver === undefined) return null;
    if (iat > now() / 1000 + CLOCK_LEEWAY) return null;
    if (sub === ADMIN_TOKEN_USER && adm !== (await kinds.adminMark())) return null;
    // After AUTH_ACCESS_TTL is lowered, an older token could outlive the entry that revokes it. So it gets today's life at most.
    // Likewise, a lower AUTH_SESSION_TTL ends the tokens of sessions that are too old for it.
    const latest = app
      ? iat + APP_ACCESS_TTL
      : Math.min(iat + settings.accessTtl, Number(signedIn) + settings.sessionTtl + 1);
    const expiresAt = Math.min(exp, latest) * 1000;
    const scopes = app ? String(scope).split(' ').filter(Boolean) : null;
    return {
      userId: sub,
      username: usr as string | undefined,
      sessionId: sid,
      role,
      groups: groups as string[] | undefined,
      version: Number(ver),
      mfa: mfa === true,
      scopes,
      app,
      issuedAt: iat * 1000,
      expiresAt,
    };
  }

  return {
    verifySession: async (token) => claimsOf(await readToken(kinds.session, token)),
    async verifyAccess(token) {
      const payload = await readToken(kinds.access, token);
      const { client_id: clientId, consent, aud } = payload ?? {};
      if (clientId === OWN_CLIENT) return aud === settings.origin ? claimsOf(payload) : null;
      return claimsOf(payload, {
        clientId: String(clientId),
        consentId: consent as string | undefined,
        resource: String(aud),
      });
    },
    async verifyPayload<Payload>(purpose: Purpose, token: string | undefined) {
      const { note, exp = 0 } = (token && (await readToken(kinds.payload(purpose), token))) || {};
      return exp * 1000 > now() ? (note as Payload) : null;
    },
  };
}
