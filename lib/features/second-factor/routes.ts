import { z } from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { halfSignedIn } from '../../accounts/callers/second-factor.js';
import { hasFactor } from '../../accounts/credentials/factors.js';
import { checkCode, newRecoveryCodes, recoveryCodesReply, typedCode } from '../../accounts/sign-in/codes.js';
import { changeOwnSignIn } from '../../accounts/sign-in/methods.js';
import { arrivalFields, arrivalReply, signIn } from '../../accounts/sign-in/sign-in.js';
import { fieldError, GatehouseError } from '../../core/errors.js';
import { readCredential } from '../../core/http/credentials.js';
import { guardedRoute, openRoute } from '../../web/route.js';
import { checkPasskey, passkeyResponse } from '../passkeys/webauthn.js';

export const finishWithFactor = openRoute({
  method: 'POST',
  path: '/api/login/factor',
  readsCredential: true,
  summary: 'Finish a sign-in, or raise a session, with a code or a passkey',
  input: () =>
    z.object({
      code: typedCode.optional(),
      credential: passkeyResponse.optional(),
      ...arrivalFields,
      delivery: arrivalFields.delivery.unwrap().optional(),
    }),
  output: arrivalReply,
  async run(call, { code, credential, next, delivery: asked }) {
    const known = await halfSignedIn(call);
    if (known instanceof Response) return known;
    const { account, method, raises } = known;
    // A raised session ends, so its holder would be signed out if the new one went anywhere else.
    const held = raises && readCredential(call.request)?.kind === 'bearer' ? 'bearer' : 'cookie';
    const delivery = asked ?? held;
    if (raises && delivery !== held) throw fieldError('delivery', `This session's delivery is "${held}".`);
    if (!credential && !code) throw fieldError('code', 'Give a code or a passkey.');
    const second = credential
      ? await checkPasskey(call, credential, account).then(() => 'passkey')
      : await checkCode(call, account, code ?? '');
    return signIn(call, account, { next, delivery, method: `${method}, ${second}`, mfa: true, raises });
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
      if (!hasFactor(account)) throw new GatehouseError('invalid_request', { message: 'Add a second factor first.' });
      return { credentials: { recoveryCodes: digests } };
    });
    await record(call, 'recovery_codes_created', { target });
    return { recoveryCodes };
  },
});
