import * as z from 'zod';
import type { AuthUser } from '../../core/auth-user.js';
import { reworded, visitorError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../../core/errors.js';
import { clearCookie, readCookie, setCookie } from '../../core/http/cookies.js';
import { safeNext } from '../../core/http/next.js';
import { detour, errorReply, redirect } from '../../core/http/replies.js';
import { hasRole } from '../../core/rules/access.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { SignInMethod } from '../../services/hooks/hooks.js';
import { sayTo } from '../../services/language.js';
import type { Call } from '../../web/call.js';
import { nextField } from '../../web/fields.js';
import { record } from '../audit/actions.js';
import { hasFactor } from '../credentials/factors.js';
import type { ActiveSession } from '../sessions/active.js';
import { adminTokenUser } from '../sessions/admin-token.js';
import { authUser } from '../sessions/auth-user.js';
import { bearerTokens } from '../sessions/bearer-tokens.js';
import { customClaims } from '../sessions/custom-claims.js';
import { cookiesFor, sessionCookieClaims, tokensFor, withCookies } from '../sessions/delivery.js';
import { endSession, versionsOf } from '../sessions/ending.js';
import { clearKeptFiles } from '../sessions/kept-files.js';
import type { Subject } from '../sessions/sessions.js';
import { startSession } from '../sessions/sessions.js';
import type { Account } from '../users/account.js';
import { readAccount } from '../users/lookup.js';
import { type DevicePayload, isDeviceOf } from './attempt.js';
import { askBeforeSignIn } from './before-sign-in.js';
import { checkCode } from './codes.js';

const DEVICE_TTL = 365 * 24 * 60 * 60;
/** Seconds between the first factor and the second. */
const PENDING_TTL = 10 * 60;

/** The input that every sign-in method takes. */
export const signInFields = {
  next: nextField,
  delivery: z.enum(['cookie', 'bearer']).default('cookie'),
};

/** What every sign-in method answers to JSON: the user beside the cookies, or the tokens. */
export const signInReply = z.union([authUser.extend({ next: z.string() }), bearerTokens]);

/** How a caller proved who they are, and what they want back. */
export interface SignIn {
  /** For the audit log. */
  method: string;
  /** For `beforeSignIn`. */
  began: SignInMethod;
  /** Whether the proof so far counts as two factors. */
  mfa?: boolean;
  /** An authenticator or recovery code, sent along. */
  code?: string | undefined;
  /** For a step-up: the session that stood in for the first factor. The new one replaces it, and is no younger. */
  stepsUp?: ActiveSession | undefined;
  /** For a sign-in at a provider. */
  providerSignedInAt?: AuthUser['providerSignedInAt'];
  next?: string | undefined;
  delivery: 'cookie' | 'bearer';
}

/** What the pending cookie carries: who passed the first factor, and how. */
interface PendingPayload {
  userId: string;
  version: number;
  method: string;
  /** Missing from a cookie that the first release set. */
  began?: SignInMethod;
}

async function openSession(
  call: Call,
  subject: Subject,
  { method, mfa = false, stepsUp, providerSignedInAt, next, delivery }: Omit<SignIn, 'began'>,
  custom?: AuthUser['custom'],
): Promise<Response> {
  const { services, request } = call;
  const kind = subject.id === ADMIN_TOKEN_USER ? 'admin-token' : 'user';
  const issued = await startSession(call, subject, {
    kind,
    delivery,
    mfa,
    continues: stepsUp,
    providerSignedInAt,
    custom,
  });
  // The new cookies replace this browser's old ones, whose session nobody could sign out of afterwards.
  const replaced = delivery === 'cookie' && (await sessionCookieClaims(services, request));
  // The session exists by now, so none of these may fail the sign-in.
  await Promise.allSettled([
    record(call, 'login', { actor: subject, detail: method }),
    replaced && endSession(services, replaced, 'own'),
    stepsUp && endSession(services, { sessionId: stepsUp.user.sessionId, userId: stepsUp.user.id }, 'own'),
    services.keyring.rewrap(),
  ]);
  if (delivery === 'bearer') return Response.json(await tokensFor(services, issued));

  const device: DevicePayload = { userId: subject.id, importedAt: subject.importedAt };
  const cookies = await cookiesFor(services, request, issued);
  cookies.push(
    setCookie(request, 'device', await services.tokens.signPayload('device', device, DEVICE_TTL), DEVICE_TTL),
  );
  if (readCookie(request, 'pending')) cookies.push(clearCookie(request, 'pending'));
  const reply = withCookies(
    call.isForm ? redirect(303, safeNext(next)) : Response.json({ ...issued.user, next: safeNext(next) }),
    cookies,
  );
  // Emptying the cache can take a browser seconds, so the user who was here last is spared it.
  const last = await services.tokens.verifyPayload<DevicePayload>('device', readCookie(request, 'device'));
  return isDeviceOf(last, subject) && !readCookie(request, 'guest') ? reply : clearKeptFiles(reply);
}

/** The site's hooks come after every proof, and before anything of the session is stored. */
async function openUserSession(call: Call, account: Account, options: SignIn): Promise<Response> {
  await askBeforeSignIn(call, account, options.began);
  const { services } = call;
  // `beforeSignIn` may have changed the user, as by copying their plan into the metadata.
  const latest = services.hooks.beforeSignIn && services.hooks.claims && (await readAccount(services, account.id));
  return openSession(call, account, options, await customClaims(services, latest || account));
}

/** Gives no session, only a cookie with which /auth/factor can finish the sign-in. */
async function askForFactor(
  call: Call,
  account: Account,
  { method, began, next, delivery }: SignIn,
): Promise<Response> {
  const { services, request, isForm } = call;
  const error = visitorError('mfa_required', 'login.needsCode');
  if (delivery === 'bearer') throw error;
  const payload: PendingPayload = { userId: account.id, version: account.version, method, began };
  const cookie = setCookie(
    request,
    'pending',
    await services.tokens.signPayload('pending', payload, PENDING_TTL),
    PENDING_TTL,
  );
  return withCookies(isForm ? detour('/auth/factor', safeNext(next)) : errorReply(reworded(sayTo(call), error)), [
    cookie,
  ]);
}

/**
 * Where every sign-in method ends, once its first proof is checked. A disabled user, an unlisted role and the second factor are
 * dealt with here alone. A user who lacks a required factor gets a session that opens nothing but enrolment.
 */
export async function signIn(call: Call, account: Account, options: SignIn): Promise<Response> {
  if (account.disabled) {
    await record(call, 'login_failed', { target: account, detail: `${options.method}, disabled` });
    throw new GatehouseError('invalid_credentials');
  }
  if (!call.config.roles.includes(account.role)) {
    await record(call, 'login_failed', { target: account, detail: `${options.method}, unlisted role ${account.role}` });
    throw visitorError('forbidden', 'login.unlistedRole');
  }
  const isRequired =
    account.mustEnrol || account.usesFactor || hasRole(call.config, account.role, call.config.requireMfa);
  if (options.mfa || (!account.credentials.totp && !isRequired)) return openUserSession(call, account, options);
  if (!hasFactor(account)) {
    if (options.delivery === 'cookie') return openUserSession(call, account, options);
    throw visitorError('mfa_required', 'login.needsFactor');
  }
  if (!options.code) return askForFactor(call, account, options);
  const second = await checkCode(call, account, options.code);
  return openUserSession(call, account, { ...options, method: `${options.method}, ${second}`, mfa: true });
}

/** The admin token is how a locked-out administrator recovers, so it never needs a second factor, and no hook can stop it. */
export async function signInAsAdminToken(call: Call, options: Omit<SignIn, 'method' | 'began'>): Promise<Response> {
  const subject = { ...adminTokenUser(call.config), ...(await versionsOf(call.services, ADMIN_TOKEN_USER)) };
  return openSession(call, subject, { ...options, method: 'admin token', mfa: true });
}

/** The account whose first factor this browser has passed, unless its sessions were ended since. */
export async function pendingSignIn({
  services,
  request,
}: Call): Promise<({ account: Account } & Pick<SignIn, 'method' | 'began'>) | null> {
  const payload = await services.tokens.verifyPayload<PendingPayload>('pending', readCookie(request, 'pending'));
  const account = payload && (await readAccount(services, payload.userId));
  if (!payload || !account || payload.version < account.endedBelow) return null;
  return { account, method: payload.method, began: payload.began ?? 'password' };
}
