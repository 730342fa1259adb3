import { z } from 'zod';
import { clearCookie, readCookie, setCookie } from '../../core/http/cookies.js';
import { APP_ACCESS_TTL } from '../../core/settings.js';
import type { Identity } from '../../core/tokens/kinds.js';
import type { Claims } from '../../core/tokens/verify.js';
import type { Services } from '../../services/index.js';
import { confirmDelivery } from './confirmation.js';
import type { Rotation } from './rotation.js';
import type { Grant } from './sessions.js';

function identityOf({ user, version, app }: Grant): Identity {
  return {
    userId: user.id,
    sessionId: user.sessionId,
    role: user.role,
    mfa: user.mfa,
    scopes: user.scopes,
    version,
    app,
  };
}

export const bearerTokens = z.object({
  access_token: z.string(),
  token_type: z.literal('Bearer'),
  expires_in: z.int(),
  refresh_token: z.string(),
});

/** What hands a script or an app its tokens. */
export async function tokensFor(services: Services, grant: Grant | Rotation): Promise<z.infer<typeof bearerTokens>> {
  const { tokens, settings, now } = services;
  const accessToken = await tokens.signAccess(identityOf(grant), now(), grant.endsAt);
  if ('outcome' in grant) confirmDelivery(services, grant);
  return {
    access_token: accessToken,
    token_type: 'Bearer',
    expires_in: Math.min(grant.app ? APP_ACCESS_TTL : settings.accessTtl, Math.ceil((grant.endsAt - now()) / 1000)),
    refresh_token: grant.refreshToken,
  };
}

/** The cookies that hand a browser its tokens. Both last as long as the session can. */
export async function grantCookies(
  services: Services,
  request: Request,
  grant: Grant | Rotation,
  issuedAt: number = services.now(),
): Promise<string[]> {
  const { tokens, now } = services;
  const maxAge = Math.ceil((grant.endsAt - now()) / 1000);
  const session = setCookie(
    request,
    'session',
    await tokens.signSession(identityOf(grant), issuedAt, grant.endsAt),
    maxAge,
  );
  // A late reply must not put a used token over the browser's newer one: its next use would look like theft.
  if ('outcome' in grant && grant.outcome === 'overtaken') return [session];
  if ('outcome' in grant) confirmDelivery(services, grant);
  return [session, setCookie(request, 'refresh', grant.refreshToken, maxAge)];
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
