import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { awaitingSecondFactor } from '../../accounts/callers/second-factor.js';
import { hasFactor } from '../../accounts/credentials/factors.js';
import { withItem, without } from '../../accounts/credentials/kind.js';
import { newRecoveryCodes, recoveryCodesReply } from '../../accounts/sign-in/codes.js';
import { addFactor, removeOwnCredential, requireFreshSignIn } from '../../accounts/sign-in/methods.js';
import { signIn, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { changeAccount } from '../../accounts/users/changes.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { sayTo } from '../../services/language.js';
import { byId, flag, label, OK, okReply } from '../../web/fields.js';
import { guardedRoute, openRoute } from '../../web/route.js';
import { getsCodes } from '../email-code/recipients.js';
import { showLoginAgain } from '../login/pages.js';
import { checkNewPasskey, checkPasskey, creationOptions, passkeyResponse, requestOptions } from './webauthn.js';

const MAX_PASSKEYS = 20;

export const passkeyOptions = openRoute({
  method: 'POST',
  path: '/api/login/passkey/options',
  summary: 'Start a sign-in with a passkey, or the use of one as the second factor',
  input: () => z.object({ secondFactor: flag.optional() }),
  async run(call, { secondFactor }) {
    const known = secondFactor ? await awaitingSecondFactor(call) : null;
    return known instanceof Response ? known : requestOptions(call, known?.account);
  },
});

export const loginWithPasskey = openRoute({
  method: 'POST',
  path: '/api/login/passkey',
  summary: 'Sign in with a passkey alone',
  input: () => z.object({ credential: passkeyResponse, ...signInFields }),
  output: signInReply,
  refuse: showLoginAgain,
  async run(call, { credential, ...options }) {
    // The passkey is one factor, and the PIN or fingerprint that unlocked it is the other.
    const account = await checkPasskey(call, credential);
    return signIn(call, account, { ...options, method: 'passkey', began: 'passkey', mfa: true });
  },
});

export const newPasskeyOptions = guardedRoute({
  method: 'POST',
  path: '/api/account/passkeys/options',
  summary: 'Start adding a passkey',
  who: 'enrolling',
  async run(call) {
    const account = await requireAccount(call.services, call.user.id);
    requireFreshSignIn(call, account);
    return creationOptions(call, account);
  },
});

export const addPasskey = guardedRoute({
  method: 'POST',
  path: '/api/account/passkeys',
  summary: 'Add a passkey. With the first factor come recovery codes',
  who: 'enrolling',
  status: 201,
  input: () => z.object({ credential: passkeyResponse, name: label.optional() }),
  output: recoveryCodesReply.extend({ id: z.string() }),
  async run(call, { credential, name = sayTo(call)('passkey.defaultName') }) {
    const [passkey, challengeUsed] = await checkNewPasskey(call, call.user.id, credential, name);
    const { recoveryCodes, digests } = newRecoveryCodes();
    let isFirst = false;
    await addFactor(call, `passkey ${name}`, (account) => {
      const { passkeys } = account.credentials;
      if (passkeys.length >= MAX_PASSKEYS) {
        throw visitorError('limit_reached', 'passkey.tooMany', { most: MAX_PASSKEYS });
      }
      isFirst = !hasFactor(account);
      const credentials = { passkeys: withItem(passkeys, passkey), ...(isFirst && { recoveryCodes: digests }) };
      return { credentials, also: [challengeUsed] };
    });
    return { id: passkey.id, recoveryCodes: isFirst ? recoveryCodes : [] };
  },
});

export const renamePasskey = guardedRoute({
  method: 'PATCH',
  path: '/api/account/passkeys/:id',
  summary: 'Rename a passkey',
  who: 'owner',
  input: () => byId.extend({ name: label }),
  output: okReply,
  async run(call, { id, name }) {
    const target = await changeAccount(call.services, call.user.id, ({ credentials: { passkeys } }) => {
      const passkey = passkeys.find((held) => held.id === id);
      if (!passkey) throw visitorError('not_found', 'passkey.notFound');
      return { credentials: { passkeys: withItem(passkeys, { ...passkey, name }) } };
    });
    await record(call, 'factor_renamed', { target, detail: `passkey ${name}` });
    return OK;
  },
});

export const removePasskey = guardedRoute({
  method: 'DELETE',
  path: '/api/account/passkeys/:id',
  summary: 'Remove a passkey',
  who: 'owner',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    const target = await removeOwnCredential(
      call,
      ({ passkeys }) => {
        if (!passkeys.some((held) => held.id === id)) throw visitorError('not_found', 'factor.notFound');
        return { passkeys: without(passkeys, id) };
      },
      (account) => getsCodes(call.config, account),
    );
    await record(call, 'factor_removed', { target, detail: 'passkey' });
    return OK;
  },
});
