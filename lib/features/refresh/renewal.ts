import { limitRequest } from '../../accounts/request-limits.js';
import type { SessionRef } from '../../accounts/sessions/active.js';
import { clearedCookies, cookiesFor, sessionCookieClaims, withCookies } from '../../accounts/sessions/delivery.js';
import { findSession, type Rotation, rotate } from '../../accounts/sessions/rotation.js';
import { GatehouseError } from '../../core/errors.js';
import { readCookie } from '../../core/http/cookies.js';
import { safeNext } from '../../core/http/next.js';
import { requireSameOrigin } from '../../core/http/origin.js';
import { detour, redirect, refusal, returnUrl } from '../../core/http/replies.js';
import { withNext } from '../../core/http/with-next.js';
import { CLOCK_LEEWAY } from '../../core/settings.js';
import type { Services } from '../../services/index.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';

/** Finds a refresh token's session, at the cost of one refresh to the caller's IP address. */
export async function findWithinLimit(call: Call, token: string): Promise<SessionRef | null> {
  const [ref] = await Promise.all([findSession(call.services, token), limitRequest(call, 'refresh')]);
  return ref;
}

/** The refresh cookie counts only beside the session cookie that it was issued with. */
export async function rotateCookie(call: Call): Promise<Rotation | null> {
  const token = readCookie(call.request, 'refresh');
  const claims = await sessionCookieClaims(call.services, call.request);
  if (!token || !claims) return null;
  const ref = await findWithinLimit(call, token);
  return ref?.sessionId === claims.sessionId ? rotate(call, ref, token, 'cookie') : null;
}

/** Dates the new token by the gate's clock when that runs ahead, or the gate would send it straight back. */
function issueTime({ now, settings }: Services, gateClock: string | null): number {
  const ahead = Number(gateClock) * 1000 - now();
  if (!(ahead > 0)) return now();
  const allowed = Math.min(ahead, CLOCK_LEEWAY * 1000);
  if (ahead - allowed >= settings.accessTtl * 1000) {
    throw new GatehouseError('misconfigured', { detail: "The gate's clock is far ahead of the functions' clock." });
  }
  return now() + allowed;
}

function signInFirst(call: Call, next: string): Response {
  return refusal(call, new GatehouseError('unauthenticated'), returnUrl(call.request, next));
}

/** Stops a client that ignores Set-Cookie, which would otherwise go between gate and renewal for ever. */
function confirmCookieChanged(call: Call, next: string, before: string): Response {
  if (cookieMark(call.request) !== before) return redirect(307, next);
  const reply = signInFirst(call, next);
  const location = reply.headers.get('location');
  // The session may be alive, and the login page would then send this client back to be renewed.
  return location ? redirect(303, location.replace('?', '?prompt=login&')) : reply;
}

/** Tells one pair of cookies from another, in too few bits to help anyone guess them. */
function cookieMark(request: Request): string {
  return digest(`${readCookie(request, 'session')} ${readCookie(request, 'refresh')}`).slice(0, 8);
}

/**
 * `/api/refresh?next=`, where the gate sends an expired cookie. Every redirect is a 307,
 * so a form post arrives back with its method and body. The body is not read here.
 */
export async function renew(call: Call): Promise<Response> {
  const { services, request } = call;
  requireSameOrigin(services.config, request);
  const query = new URL(request.url).searchParams;
  const next = safeNext(query.get('next'));
  const before = query.get('changed');
  if (before !== null) return confirmCookieChanged(call, next, before);

  const issuedAt = issueTime(services, query.get('at'));
  const rotation = await rotateCookie(call);
  const confirm = withNext('/api/refresh', next, { changed: cookieMark(request) });
  if (rotation) {
    const cookies = await cookiesFor(services, request, rotation, issuedAt);
    return withCookies(redirect(307, rotation.outcome === 'rotated' ? next : confirm), cookies);
  }
  // A request from another site may have had its cookies withheld, and that must not sign anyone out.
  if (!readCookie(request, 'session')) return signInFirst(call, next);
  // The login page sent this visitor, who wants to sign in even if `next` is public.
  if (query.get('else') === 'login') return withCookies(detour('/auth/login', next), clearedCookies(request));
  // The session is over. Going back without cookies lets the path's own rule decide, since it may be public.
  return withCookies(redirect(307, confirm), clearedCookies(request));
}
