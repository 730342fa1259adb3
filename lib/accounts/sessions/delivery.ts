import { clearCookie, readCookie, setCookie } from '../../core/http/cookies.js';
import { APP_ACCESS_TTL } from '../../core/settings.js';
import type { Identity } from '../../core/tokens/kinds.js';
import type { Claims } from '../../core/tokens/verify.js';
import type { Services } from '../../services/index.js';
import type { BearerTokens } from './bearer-tokens.js';
import { confirmDelivery } from './confirmation.js';
import { provedAt } from './proof-time.js';
import type { Rotation } from './rotation.js';
import type { IssuedSession } from './sessions.js';

function identityOf({ user, version, app }: IssuedSession): Identity {
  return {
    userId: user.id,
    username: user.username,
    sessionId: user.sessionId,
    role: user.role,
    groups: user.groups,
    mfa: user.mfa,
    scopes: user.scopes,
    custom: user.custom,
    version,
    // An app's `auth_time` is that of its ID token. In the site's own tokens, it is what AUTH_SESSION_TTL counts from.
    signedInAt: app ? provedAt(user) : Date.parse(user.signedInAt ?? ''),
    app,
  };
}

/** What hands a script or an app its tokens. */
export async function tokensFor(services: Services, issued: IssuedSession | Rotation): Promise<BearerTokens> {
  const { tokens, settings, now } = services;
  const accessToken = await tokens.signAccess(identityOf(issued), now(), issued.endsAt);
  if ('outcome' in issued) confirmDelivery(services, issued);
  return {
    access_token: accessToken,
    token_type: 'Bearer',
    expires_in: Math.min(issued.app ? APP_ACCESS_TTL : settings.accessTtl, Math.ceil((issued.endsAt - now()) / 1000)),
    refresh_token: issued.refreshToken,
  };
}

/** The cookies that hand a browser its tokens. Both last as long as the session can. */
export async function cookiesFor(
  services: Services,
  request: Request,
  issued: IssuedSession | Rotation,
  issuedAt: number = services.now(),
): Promise<string[]> {
  const { tokens, now } = services;
  const maxAge = Math.ceil((issued.endsAt - now()) / 1000);
  const session = setCookie(
    request,
    'session',
    await tokens.signSession(identityOf(issued), issuedAt, issued.endsAt),
    maxAge,
  );
  // Another tab has refreshed again since, so the browser holds a newer refresh token than this reply's. Setting the older
  // one over it would make its next use look like theft.
  if ('outcome' in issued && issued.outcome === 'overtaken') return [session];
  if ('outcome' in issued) confirmDelivery(services, issued);
  return [session, setCookie(request, 'refresh', issued.refreshToken, maxAge)];
}

/** The cookies that take a browser's tokens away. */
export function clearedCookies(request: Request): string[] {
  return [clearCookie(request, 'session'), clearCookie(request, 'refresh')];
}

/** Adds cookies to a reply. */
export function withCookies(reply: Response, cookies: string[]): Response {
  for (const cookie of cookies) reply.headers.append('set-cookie', cookie);
  return reply;
}

/** The claims of the request's session cookie if it is genuine, expired or not. */
export async function sessionCookieClaims({ tokens }: Services, request: Request): Promise<Claims | null> {
  const cookie = readCookie(request, 'session');
  return cookie ? tokens.verifySession(cookie) : null;
}
