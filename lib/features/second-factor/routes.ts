import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { awaitingSecondFactor } from '../../accounts/callers/second-factor.js';
import { hasFactor } from '../../accounts/credentials/factors.js';
import { checkCode, newRecoveryCodes, recoveryCodesReply, typedCode } from '../../accounts/sign-in/codes.js';
import { changeOwnSignIn } from '../../accounts/sign-in/methods.js';
import { signIn, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { fieldError } from '../../core/errors.js';
import { readCredential } from '../../core/http/credentials.js';
import { guardedRoute, openRoute } from '../../web/route.js';
import { checkPasskey, passkeyResponse } from '../passkeys/webauthn.js';

export const finishWithFactor = openRoute({
  method: 'POST',
  path: '/api/login/factor',
  readsCredential: true,
  summary: 'Finish a sign-in, or step a session up, with a code or a passkey',
  input: () =>
    z.object({
      code: typedCode.optional(),
      credential: passkeyResponse.optional(),
      ...signInFields,
      delivery: signInFields.delivery.unwrap().optional(),
    }),
  output: signInReply,
  async run(call, { code, credential, next, delivery: asked }) {
    const known = await awaitingSecondFactor(call);
    if (known instanceof Response) return known;
    const { account, method, began, stepsUp } = known;
    // A step-up ends the old session. A script that got cookies in its place, or a browser tokens, would be signed out.
    const held = stepsUp && readCredential(call.request)?.kind === 'bearer' ? 'bearer' : 'cookie';
    const delivery = asked ?? held;
    if (stepsUp && delivery !== held) throw fieldError('delivery', `This session's delivery is "${held}".`);
    if (!credential && !code) throw visitorFieldError('code', 'factor.missing');
    const second = credential
      ? await checkPasskey(call, credential, account).then(() => 'passkey')
      : await checkCode(call, account, code ?? '');
    return signIn(call, account, { next, delivery, began, method: `${method}, ${second}`, mfa: true, stepsUp });
  },
});

export const renewRecoveryCodes = guardedRoute({
  method: 'POST',
  path: '/api/account/recovery-codes',
  summary: 'Replace the recovery codes',
  who: 'owner',
  output: recoveryCodesReply,
  async run(call) {
    const { recoveryCodes, digests } = newRecoveryCodes();
    const target = await changeOwnSignIn(call, (account) => {
      if (!hasFactor(account)) throw visitorError('invalid_request', 'factor.addFirst');
      return { credentials: { recoveryCodes: digests } };
    });
    await record(call, 'recovery_codes_created', { target });
    return { recoveryCodes };
  },
});
