import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { limitRequest } from '../../accounts/request-limits.js';
import { askBeforeSignIn } from '../../accounts/sign-in/before-sign-in.js';
import { offers, requireOffered } from '../../accounts/sign-in/offered.js';
import { signIn, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { peekLink, spendLink } from '../../accounts/users/links.js';
import { typedName, typedPassword } from '../../accounts/users/schemas.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { afterReply } from '../../services/background.js';
import { hashNewPassword } from '../../services/passwords/policy.js';
import { knownBrowsersLimitId } from '../../services/rate-limits/login.js';
import { linkToken, OK, okReply } from '../../web/fields.js';
import { openRoute } from '../../web/route.js';
import { mailResetLink, requireMail } from './mailed-links.js';

export const forgotPassword = openRoute({
  method: 'POST',
  path: '/api/login/forgot',
  summary: 'Mail a reset link. The reply and its timing are the same whether or not the account exists',
  status: 202,
  input: () => z.object({ username: typedName }),
  output: okReply,
  async run(call, { username }) {
    requireOffered(call.config, 'passwords');
    requireMail(call.services);
    await limitRequest(call, 'signUp');
    afterReply(call.services, mailResetLink(call, username));
    return OK;
  },
});

export const resetPassword = openRoute({
  method: 'POST',
  path: '/api/login/reset',
  summary: 'Set a password with a reset link. It ends every session, signs nobody in and leaves the second factor',
  input: () => z.object({ token: linkToken, password: typedPassword }),
  output: okReply,
  async run(call, { token, password }) {
    const { services } = call;
    requireOffered(call.config, 'passwords');
    const [target] = await peekLink(services, 'reset', token);
    const credentials = { password: await hashNewPassword(services, password, target) };
    await spendLink(services, target, 'reset', token, { credentials, event: 'password-changed', sessions: 'end' });
    await Promise.allSettled([
      services.loginLimits.unlock(target.id, knownBrowsersLimitId(target.id)),
      record(call, 'password_reset', { actor: target, target }),
    ]);
    return OK;
  },
});

export const signInByLink = openRoute({
  method: 'POST',
  path: '/api/login/link',
  summary: 'Where passwords are off, sign in once with a reset link, to add a passkey or link a provider',
  input: () => z.object({ token: linkToken, next: signInFields.next }),
  output: signInReply,
  async run(call, { token, next }) {
    const { config, services } = call;
    if (offers(config, 'passwords')) throw visitorError('forbidden', 'reset.setsPassword');
    const [target] = await peekLink(services, 'reset', token);
    // Asked before the link is used up, since it may be this user's only way to sign in.
    if (!target.disabled) await askBeforeSignIn(call, target, 'link');
    // A disabled user is refused below, and needs the link once they are enabled.
    const account = target.disabled ? target : await spendLink(services, target, 'reset', token, {});
    return signIn(call, account, { next, delivery: 'cookie', method: 'reset link', began: 'link' });
  },
});

export const verifyEmail = openRoute({
  method: 'POST',
  path: '/api/login/verify',
  summary: 'Confirm an e-mail address with the link that was sent to it',
  input: () => z.object({ token: linkToken }),
  output: okReply,
  async run(call, { token }) {
    const [target, { email = '' }] = await peekLink(call.services, 'verify', token);
    await spendLink(call.services, target, 'verify', token, {
      set: { email, emailVerified: true },
      event: 'email-changed',
    });
    await record(call, 'email_verified', { actor: target, target, detail: email });
    return OK;
  },
});
