import { z } from 'zod';
import { GatehouseError } from '../errors.js';
import { readCredential } from '../http/credentials.js';
import { safeNext } from '../http/next.js';
import { requireSameOrigin } from '../http/origin.js';
import { redirect } from '../http/replies.js';
import { identifyOrAdmitToken, isAdminTokenCandidate } from '../server/identify.js';
import { flag, parse, readBody } from '../server/input.js';
import type { Services } from '../services.js';
import { clearedCookies, sessionCookieClaims, withCookies } from './delivery.js';
import { endAllSessions, endSession } from './sessions.js';
import { readStanding } from './standing.js';

const logoutBody = z.object({ everywhere: flag.optional(), next: z.string().optional() });

/** An expired token may end its own session, so that logout needs no renewal first. */
async function endOwnSession(services: Services, request: Request): Promise<void> {
  const credential = readCredential(request);
  if (!credential) return;
  if (credential.kind === 'cookie') {
    const claims = await sessionCookieClaims(services, request);
    if (claims) await endSession(services, claims);
    return;
  }
  if (isAdminTokenCandidate(credential)) {
    // It has no session to end, but a wrong one is still refused.
    await identifyOrAdmitToken(services, request);
    return;
  }
  const claims = credential.kind === 'bearer' ? await services.tokens.verifyAccess(credential.value) : null;
  if (!claims) throw new GatehouseError('invalid_token');
  await endSession(services, claims);
}

/** Ending the others takes a session that is still alive. */
async function endEverySession(services: Services, request: Request): Promise<void> {
  const caller = await identifyOrAdmitToken(services, request);
  const expired = caller === 'expired' ? await sessionCookieClaims(services, request) : null;
  const user = caller === 'expired' ? expired && (await readStanding(services, expired))?.user : caller;
  if (!user) throw new GatehouseError('unauthenticated');
  await endAllSessions(services, user.id);
}

/** `POST /api/logout`. */
export async function logout(services: Services, request: Request): Promise<Response> {
  const byCookie = (readCredential(request)?.kind ?? 'cookie') === 'cookie';
  if (byCookie) requireSameOrigin(services.config, request);
  const body = await readBody(request);
  const { everywhere, next } = parse(logoutBody, body.fields);

  await (everywhere ? endEverySession(services, request) : endOwnSession(services, request));

  if (!byCookie) return Response.json({ ok: true });
  const reply = body.type === 'form' ? redirect(303, safeNext(next)) : Response.json({ ok: true });
  return withCookies(reply, clearedCookies(request));
}
