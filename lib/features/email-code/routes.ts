import * as z from 'zod';
import { limitRequest } from '../../accounts/request-limits.js';
import { withCookies } from '../../accounts/sessions/delivery.js';
import { typedCode } from '../../accounts/sign-in/codes.js';
import { signIn, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { emailAddress } from '../../accounts/users/schemas.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { clearCookie } from '../../core/http/cookies.js';
import { safeNext } from '../../core/http/next.js';
import { detour } from '../../core/http/replies.js';
import { badVariable } from '../../core/settings.js';
import { afterReply } from '../../services/background.js';
import type { Call } from '../../web/call.js';
import { nextField, OK, okReply } from '../../web/fields.js';
import { openRoute } from '../../web/route.js';
import { requestOf, startRequest } from './browser.js';
import { METHOD, redeemCode } from './redeem.js';
import { sendCode } from './send.js';

/** Throws where the config has no `emailCode`. */
export function requireEmailCodes({ config }: Call): void {
  if (!config.emailCode) throw visitorError('not_found', 'emailCode.off');
}

export const requestEmailCode = openRoute({
  method: 'POST',
  path: '/api/login/email',
  summary: 'Mail a sign-in code for this browser. The reply and its timing are the same whether or not one is sent',
  status: 202,
  input: () => z.object({ email: emailAddress, next: nextField }),
  output: okReply,
  async run(call, { email, next }) {
    requireEmailCodes(call);
    if (!call.services.sendMail)
      throw badVariable(
        'AUTH_MAIL_FROM',
        'with AUTH_SMTP_URL or RESEND_API_KEY, or a sendMail hook, must be set for emailCode',
      );
    await limitRequest(call, 'signUp');
    const [asked, cookie] = await startRequest(call, email);
    afterReply(call.services, sendCode(call, asked));
    const reply = call.isForm ? detour('/auth/email', safeNext(next)) : Response.json(OK, { status: 202 });
    return withCookies(reply, [cookie]);
  },
});

export const confirmEmailCode = openRoute({
  method: 'POST',
  path: '/api/login/email/confirm',
  summary: 'Sign in with the code that was mailed for this browser',
  input: () => z.object({ code: typedCode, ...signInFields }),
  output: signInReply,
  async run(call, { code, ...options }) {
    requireEmailCodes(call);
    const asked = await requestOf(call);
    if (!asked) throw visitorFieldError('code', 'emailCode.otherBrowser', {}, 'invalid_credentials');
    const reply = await signIn(call, await redeemCode(call, asked, code), {
      ...options,
      method: METHOD,
      began: 'email-code',
    });
    return withCookies(reply, [clearCookie(call.request, 'email')]);
  },
});
