import type { JWK, JWTPayload } from 'jose';
import { SignJWT } from 'jose/jwt/sign';
import { APP_ACCESS_TTL, badVariable, type Settings } from '../../core/settings.js';
import type { TokenKey } from '../../core/tokens/keys.js';
import type { Kinds } from '../../core/tokens/kinds.js';
import {
  ADMIN_TOKEN_USER,
  createKinds,
  headerOf,
  type Identity,
  type Kind,
  OWN_CLIENT,
  type Purpose,
} from '../../core/tokens/kinds.js';
import { createVerifier, type Verifier } from '../../core/tokens/verify.js';
import { readToken, withCustom } from './read.js';

/** Enough to recognise a name by, and little of a cookie's 4 kB. */
const MAX_NAME_IN_COOKIE = 64;

/** Signs and verifies every kind of token. Times are in milliseconds; `endsAt` is the end of the session. */
export interface Tokens extends Verifier {
  signSession(identity: Identity, issuedAt: number, endsAt: number): Promise<string>;
  signAccess(identity: Identity, issuedAt: number, endsAt: number): Promise<string>;
  signPayload(purpose: Purpose, payload: object, seconds: number): Promise<string>;
  signId(claims: JWTPayload): Promise<string>;
  /** Takes an expired one too: an ID token only ever comes back as a hint. */
  verifyId(token: string): Promise<JWTPayload | null>;
  idAlgorithm(): Promise<string>;
  jwks(): Promise<{ keys: JWK[] }>;
  adminMark: Kinds['adminMark'];
}

function sign(kind: Kind, key: TokenKey, payload: JWTPayload): Promise<string> {
  return new SignJWT({ aud: kind.audience, ...payload, iss: kind.issuer })
    .setProtectedHeader(headerOf(kind, key))
    .sign(key.signing);
}

/** The first key signs, so that a staged one signs nothing. With an algorithm, it is the first key that has it. */
async function signingKey({ keys }: Kind, algorithm?: string): Promise<TokenKey> {
  const key = (await keys()).find(({ alg }) => alg === (algorithm ?? alg));
  if (!key) throw badVariable('AUTH_SIGNING_KEY', `has no key for ${algorithm}, which oauth.idTokenAlgorithm names`);
  return key;
}

/** Builds the token code of a function. */
export function createTokens(settings: Settings, now: () => number, idTokenAlgorithm?: string): Tokens {
  const kinds = createKinds(settings);
  const signAs = async (kind: Kind, payload: JWTPayload): Promise<string> =>
    sign(kind, await signingKey(kind), payload);
  const idKind = { ...kinds.access, typ: 'JWT' };
  const idKey = (): Promise<TokenKey> => signingKey(idKind, idTokenAlgorithm);

  function lifetime(seconds: number): JWTPayload {
    const iat = Math.floor(now() / 1000);
    return { iat, exp: iat + seconds };
  }

  async function payloadOf(identity: Identity, issuedAt: number, endsAt: number): Promise<JWTPayload> {
    const { userId: sub, sessionId: sid, role, version: ver, mfa, groups, app, signedInAt, custom } = identity;
    const iat = Math.floor(issuedAt / 1000);
    const exp = Math.min(iat + (app ? APP_ACCESS_TTL : settings.accessTtl), Math.ceil(endsAt / 1000));
    const adm = sub === ADMIN_TOKEN_USER ? await kinds.adminMark() : undefined;
    return {
      sub,
      sid,
      role,
      groups: groups?.length ? groups : undefined,
      // The first release's gate would miss the revocations of an id with a colon, and admit a user who must enrol.
      // It refuses a version that is text.
      ver: sub.includes(':') || !role ? String(ver) : ver,
      mfa: mfa || undefined,
      adm,
      iat,
      exp,
      auth_time: signedInAt && Math.floor(signedInAt / 1000),
      custom,
    };
  }

  const verifier = createVerifier(kinds, settings, now, readToken);
  return {
    ...verifier,
    verifySession: async (token) => withCustom(await verifier.verifySession(token), token),
    verifyAccess: async (token) => withCustom(await verifier.verifyAccess(token), token),
    async signSession(identity, issuedAt, endsAt) {
      const usr = identity.username && [...identity.username].slice(0, MAX_NAME_IN_COOKIE).join('');
      return signAs(kinds.session, { ...(await payloadOf(identity, issuedAt, endsAt)), usr });
    },
    async signAccess(identity, issuedAt, endsAt) {
      const { app, scopes } = identity;
      return signAs(kinds.access, {
        ...(await payloadOf(identity, issuedAt, endsAt)),
        aud: app?.resource ?? settings.origin,
        client_id: app?.clientId ?? OWN_CLIENT,
        consent: app?.consentId,
        scope: scopes?.join(' '),
        jti: crypto.randomUUID(),
      });
    },
    signPayload: (purpose, payload, seconds) => signAs(kinds.payload(purpose), { note: payload, ...lifetime(seconds) }),
    signId: async (claims) => sign(idKind, await idKey(), { ...claims, ...lifetime(APP_ACCESS_TTL) }),
    adminMark: kinds.adminMark,
    verifyId: (token) => readToken(idKind, token),
    idAlgorithm: async () => (await idKey()).alg,
    jwks: async () => ({
      keys: (await kinds.access.keys()).map(({ jwk, kid, alg }) => ({ ...jwk, kid, alg, use: 'sig' })),
    }),
  };
}
