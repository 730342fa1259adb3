import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { factorsOf, factorsView } from '../../accounts/credentials/factors.js';
import { listCredentials } from '../../accounts/credentials/index.js';
import { limitRequest } from '../../accounts/request-limits.js';
import { signedOut } from '../../accounts/sessions/sign-out.js';
import { requireFreshSignIn } from '../../accounts/sign-in/methods.js';
import { requireOffered } from '../../accounts/sign-in/offered.js';
import { checkPassword } from '../../accounts/sign-in/passwords.js';
import { userOf, userView } from '../../accounts/users/account.js';
import { changeAccount, changeOwnAccount, deleteAccount, whileActive } from '../../accounts/users/changes.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import { displayName, emailAddress, typedPassword } from '../../accounts/users/schemas.js';
import { keepSpelling } from '../../accounts/users/spellings.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { readCredential } from '../../core/http/credentials.js';
import { redirect } from '../../core/http/replies.js';
import { afterReply } from '../../services/background.js';
import { hashNewPassword } from '../../services/passwords/policy.js';
import { OK, okReply } from '../../web/fields.js';
import { guardedRoute } from '../../web/route.js';
import { mailVerifyLink, requireMail } from '../recovery/mailed-links.js';
import { exportOwnData, exportView } from './export.js';

export const getAccount = guardedRoute({
  method: 'GET',
  path: '/api/account/profile',
  summary: 'Get your account and its factors',
  who: 'owner',
  output: userView.extend({ hasPassword: z.boolean(), factors: factorsView }),
  async run({ services, user }) {
    const account = await requireAccount(services, user.id);
    return {
      ...userOf(services.config, account),
      hasPassword: listCredentials(account).password,
      factors: factorsOf(account),
    };
  },
});

export const changeName = guardedRoute({
  method: 'PATCH',
  path: '/api/account/profile',
  summary: 'Change or remove your display name',
  who: 'owner',
  // Strict, so that `metadata` or `role` cannot seem to work.
  input: () => z.strictObject({ name: displayName.optional() }),
  output: userView,
  async run(call, input) {
    // A form leaves out a field that was emptied.
    if (input.name === undefined && !call.isForm) throw visitorFieldError('name', 'input.required');
    const { name = null } = input;
    let isChanged = false;
    const target = await changeOwnAccount(call, (account) => {
      isChanged = name !== account.name;
      return { set: { name } };
    });
    if (isChanged) await record(call, 'name_changed', { target });
    return userOf(call.config, target);
  },
});

export const changePassword = guardedRoute({
  method: 'POST',
  path: '/api/account/password',
  summary: 'Change your password, and end your other sessions',
  who: 'owner',
  input: () => z.object({ currentPassword: typedPassword.optional(), password: typedPassword }),
  output: okReply,
  async run(call, { currentPassword, password }) {
    const { services, user } = call;
    requireOffered(call.config, 'passwords');
    const target = await requireAccount(services, user.id);
    // An account that a provider made has no password to ask for.
    if (!target.credentials.password) requireFreshSignIn(call, target);
    else if (!currentPassword || !(await checkPassword(call, user.username, currentPassword))) {
      throw visitorFieldError('currentPassword', 'account.password.wrong', {}, 'forbidden');
    }
    const credentials = { password: await hashNewPassword(services, password, target) };
    await changeAccount(services, user.id, () => ({
      credentials,
      event: 'password-changed',
      sessions: { keep: user.sessionId },
    }));
    await record(call, 'password_changed', { target });
    return OK;
  },
});

export const changeEmail = guardedRoute({
  method: 'POST',
  path: '/api/account/email',
  summary: 'Mail a link that confirms an e-mail as yours, whether the present one or a new one',
  who: 'owner',
  status: 202,
  input: () => z.object({ email: emailAddress }),
  output: okReply,
  async run(call, { email: typed }) {
    const { services, user } = call;
    requireMail(services);
    const email = keepSpelling(typed, user.email);
    if (email !== user.email) requireFreshSignIn(call, await requireAccount(services, user.id));
    await limitRequest(call, 'signUp');
    afterReply(services, mailVerifyLink(services, user.id, email, user.sessionId));
    return OK;
  },
});

export const exportAccount = guardedRoute({
  method: 'GET',
  path: '/api/account/export',
  summary: 'Download all that is held about you, without its secrets',
  who: 'owner',
  output: exportView,
  async run(call) {
    const headers = {
      'content-type': 'application/json',
      'content-disposition': 'attachment; filename="account.json"',
    };
    return new Response(`${JSON.stringify(await exportOwnData(call), null, 2)}\n`, { headers });
  },
});

export const deleteOwnAccount = guardedRoute({
  method: 'DELETE',
  path: '/api/account',
  summary: 'Delete your account for good, after a recent sign-in',
  who: 'owner',
  output: okReply,
  async run(call) {
    const { config, services, request, user } = call;
    if (config.accountDeletion === false) throw visitorError('forbidden', 'account.delete.off');
    const target = await deleteAccount(services, user.id, 'ordinary', (account) => {
      requireFreshSignIn(call, account);
      return [whileActive(services, account, user.sessionId)];
    });
    await record(call, 'user_deleted', { target });
    if (readCredential(request)?.kind !== 'cookie') return OK;
    return signedOut(request, call.isForm ? redirect(303, '/auth/login?done=deleted') : Response.json(OK));
  },
});
