import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import type { TotpDraft } from '../../accounts/credentials/totp.js';
import {
  newRecoveryCodes,
  newTotpSecret,
  recoveryCodesReply,
  stepOf,
  totpUri,
  typedCode,
} from '../../accounts/sign-in/codes.js';
import { addFactor, changeOwnSignIn, removeOwnCredential } from '../../accounts/sign-in/methods.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { OK, okReply } from '../../web/fields.js';
import { guardedRoute } from '../../web/route.js';

export const startTotp = guardedRoute({
  method: 'POST',
  path: '/api/account/totp',
  summary: 'Start adding an authenticator, which counts once it is confirmed',
  who: 'enrolling',
  output: z.object({ secret: z.string(), uri: z.string() }),
  async run(call) {
    const secret = newTotpSecret();
    const account = await changeOwnSignIn(call, async () => {
      const totpDraft: TotpDraft = { secret: await call.services.keyring.seal(secret), sessionId: call.user.sessionId };
      return { credentials: { totpDraft } };
    });
    return { secret, uri: totpUri(call.services, account, secret) };
  },
});

export const confirmTotp = guardedRoute({
  method: 'POST',
  path: '/api/account/totp/confirm',
  summary: 'Confirm the authenticator with a code, and get new recovery codes',
  who: 'enrolling',
  input: () => z.object({ code: typedCode }),
  output: recoveryCodesReply,
  async run(call, { code }) {
    const { recoveryCodes, digests } = newRecoveryCodes();
    await addFactor(call, 'authenticator', async (account) => {
      const secret = account.credentials.totpDraft?.secret;
      if (!secret) throw visitorError('invalid_request', 'factor.notStarted');
      const step = await stepOf(call.services, secret, code);
      if (step === null) throw visitorFieldError('code', 'factor.wrongFirstCode');
      return { credentials: { totp: { secret, step }, totpDraft: null, recoveryCodes: digests } };
    });
    return { recoveryCodes };
  },
});

export const removeTotp = guardedRoute({
  method: 'DELETE',
  path: '/api/account/totp',
  summary: 'Remove the authenticator',
  who: 'owner',
  output: okReply,
  async run(call) {
    const target = await removeOwnCredential(call, ({ totp }) => {
      if (!totp) throw visitorError('not_found', 'factor.notFound');
      return { totp: null };
    });
    await record(call, 'factor_removed', { target, detail: 'authenticator' });
    return OK;
  },
});
