import { clearCookie, readCookie, setCookie } from '../http/cookies.js';
import type { Services } from '../services.js';
import type { Claims, Identity } from '../tokens/tokens.js';
import type { Rotation } from './rotation.js';
import type { Grant } from './sessions.js';

function identityOf({ user, version }: Grant): Identity {
  return { userId: user.id, sessionId: user.sessionId, role: user.role, version };
}

/** The reply that hands a script its tokens. */
export async function bearerReply({ tokens, settings, now }: Services, grant: Grant): Promise<Response> {
  return Response.json({
    access_token: await tokens.signAccess(identityOf(grant), now(), grant.endsAt),
    token_type: 'Bearer',
    expires_in: Math.min(settings.accessTtl, Math.ceil((grant.endsAt - now()) / 1000)),
    refresh_token: grant.refreshToken,
  });
}

/** The cookies that hand a browser its tokens. Both last as long as the session can. */
export async function grantCookies(
  { tokens, now }: Services,
  request: Request,
  grant: Grant | Rotation,
  issuedAt: number = now(),
): Promise<string[]> {
  const maxAge = Math.ceil((grant.endsAt - now()) / 1000);
  const session = setCookie(
    request,
    'session',
    await tokens.signSession(identityOf(grant), issuedAt, grant.endsAt),
    maxAge,
  );
  // A late reply must not put a used token over the browser's newer one: its next use would look like theft.
  if ('outcome' in grant && grant.outcome === 'overtaken') return [session];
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
