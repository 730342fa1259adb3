import { z } from 'zod';
import { GatehouseError } from '../../core/errors.js';
import { clearCookie, readCookie, setCookie } from '../../core/http/cookies.js';
import { safeNext } from '../../core/http/next.js';
import { detour, errorReply, redirect } from '../../core/http/replies.js';
import { hasRole } from '../../core/rules/access.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { hasFactor } from '../credentials/factors.js';
import { adminTokenUser, authUser, type Standing } from '../sessions/active.js';
import { bearerTokens, grantCookies, sessionCookieClaims, tokensFor, withCookies } from '../sessions/delivery.js';
import { adminTokenVersion, endSession, type Subject, startSession } from '../sessions/sessions.js';
import type { Account } from '../users/account.js';
import { readAccount } from '../users/lookup.js';
import type { DeviceNote } from './attempt.js';
import { checkCode } from './codes.js';

const DEVICE_TTL = 365 * 24 * 60 * 60;
/** Seconds between the first factor and the second. */
const PENDING_TTL = 10 * 60;

/** The input that every way in takes. */
export const arrivalFields = {
  next: z.string().optional(),
  delivery: z.enum(['cookie', 'bearer']).default('cookie'),
};

/** What every way in answers to JSON: the user beside the cookies, or the tokens. */
export const arrivalReply = z.union([authUser.extend({ next: z.string() }), bearerTokens]);

/** How a caller came in, and what they want back. */
export interface Arrival {
  /** For the audit log. */
  method: string;
  /** Whether the proof so far counts as two factors. */
  mfa?: boolean;
  /** An authenticator or recovery code, sent along. */
  code?: string | undefined;
  /** The session that stood in for the first factor. The new one replaces it, and is no younger. */
  raises?: Standing | undefined;
  next?: string | undefined;
  delivery: 'cookie' | 'bearer';
}

/** What the pending cookie carries: who passed the first factor, and how. */
interface PendingNote {
  userId: string;
  version: number;
  method: string;
}

async function openSession(
  call: Call,
  subject: Subject,
  { method, mfa = false, raises, next, delivery }: Arrival,
): Promise<Response> {
  const { services, request } = call;
  const grant = await startSession(call, subject, { delivery, mfa, continues: raises });
  // The new cookies replace this browser's old ones, whose session nobody could sign out of afterwards.
  const replaced = delivery === 'cookie' && (await sessionCookieClaims(services, request));
  // The session exists by now, so none of these may fail the sign-in.
  await Promise.allSettled([
    record(call, 'login', { actor: subject, detail: method }),
    replaced && endSession(services, replaced, 'own'),
    raises && endSession(services, { sessionId: raises.user.sessionId, userId: raises.user.id }, 'own'),
    services.keyring.rewrap(),
  ]);
  if (delivery === 'bearer') return Response.json(await tokensFor(services, grant));

  const device: DeviceNote = { userId: subject.id };
  const cookies = await grantCookies(services, request, grant);
  cookies.push(
    setCookie(request, 'device', await services.tokens.signTicket('device', device, DEVICE_TTL), DEVICE_TTL),
  );
  if (readCookie(request, 'pending')) cookies.push(clearCookie(request, 'pending'));
  return withCookies(
    call.isForm ? redirect(303, safeNext(next)) : Response.json({ ...grant.user, next: safeNext(next) }),
    cookies,
  );
}

/** Gives no session, only a cookie with which /auth/factor can finish the sign-in. */
async function askForFactor(
  { services, request, isForm }: Call,
  account: Account,
  { method, next, delivery }: Arrival,
): Promise<Response> {
  const error = new GatehouseError('mfa_required', {
    message: 'Give the code from your authenticator, or a recovery code.',
  });
  if (delivery === 'bearer') throw error;
  const note: PendingNote = { userId: account.id, version: account.version, method };
  const cookie = setCookie(
    request,
    'pending',
    await services.tokens.signTicket('pending', note, PENDING_TTL),
    PENDING_TTL,
  );
  return withCookies(isForm ? detour('/auth/factor', safeNext(next)) : errorReply(error), [cookie]);
}

/**
 * Where every way into an account ends, once its first proof is checked. A disabled user and the second factor are
 * dealt with here alone. A user who lacks a required factor gets a session that opens nothing but enrolment.
 */
export async function signIn(call: Call, account: Account, arrival: Arrival): Promise<Response> {
  if (account.disabled) {
    await record(call, 'login_failed', { target: account, detail: `${arrival.method}, disabled` });
    throw new GatehouseError('invalid_credentials');
  }
  const isRequired = hasRole(call.config, account.role, call.config.requireMfa);
  if (arrival.mfa || (!account.credentials.totp && !isRequired)) return openSession(call, account, arrival);
  if (!hasFactor(account)) {
    if (arrival.delivery === 'cookie') return openSession(call, account, arrival);
    throw new GatehouseError('mfa_required', {
      message: 'This account needs a second factor. Sign in with a browser to add one.',
    });
  }
  if (!arrival.code) return askForFactor(call, account, arrival);
  const second = await checkCode(call, account, arrival.code);
  return openSession(call, account, { ...arrival, method: `${arrival.method}, ${second}`, mfa: true });
}

/** The admin token is the way back in, so it never needs a second factor. */
export async function signInAsAdminToken(call: Call, arrival: Omit<Arrival, 'method'>): Promise<Response> {
  const subject = { ...adminTokenUser(call.config), version: await adminTokenVersion(call.services) };
  return openSession(call, subject, { ...arrival, method: 'admin token', mfa: true });
}

/** The account whose first factor this browser has passed, unless its sessions were ended since. */
export async function pendingSignIn({ services, request }: Call): Promise<{ account: Account; method: string } | null> {
  const note = await services.tokens.verifyTicket<PendingNote>('pending', readCookie(request, 'pending'));
  const account = note && (await readAccount(services, note.userId));
  return note && account && note.version >= account.endedBelow ? { account, method: note.method } : null;
}
