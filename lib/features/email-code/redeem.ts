import { record } from '../../accounts/audit/actions.js';
import { attempt } from '../../accounts/sign-in/attempt.js';
import { createOwnAccount } from '../../accounts/sign-in/before-sign-in.js';
import { standIn } from '../../accounts/sign-in/passwords.js';
import { type Account, newAccount } from '../../accounts/users/account.js';
import { changeAccount } from '../../accounts/users/changes.js';
import { isUnclaimed } from '../../accounts/users/mailbox.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import { type Change, commit, retrying } from '../../services/store/batch.js';
import type { Call } from '../../web/call.js';
import type { CodeRequest } from './browser.js';
import { spending } from './codes.js';
import { holderOf, recipientFor } from './recipients.js';

/** For the audit log. */
export const METHOD = 'e-mail code';

/** Confirms the e-mail, and ends the links and sessions that anyone else may hold. Gives null if the account has changed. */
async function claim(call: Call, { id, revision }: Account, spent: Change): Promise<Account | null> {
  const target = await changeAccount(call.services, id, (account) => {
    if (account.revision !== revision) throw new GatehouseError('invalid_credentials');
    return {
      set: { emailVerified: true, ...(!account.opensByEmail && { claimedByCode: true }) },
      event: 'email-changed',
      sessions: 'end',
      also: [spent],
    };
  }).catch((thrown) => {
    if (hasCode(thrown, 'invalid_credentials') || hasCode(thrown, 'not_found')) return null;
    throw thrown;
  });
  if (target) await record(call, 'email_verified', { actor: target, target, detail: `${target.email}, by ${METHOD}` });
  return target;
}

/** Uses the code up, in one commit with the account that it makes. Gives null for a wrong one. */
async function spend(call: Call, asked: CodeRequest, code: string): Promise<Account | null> {
  const { services, config } = call;
  const recipient = recipientFor(config, asked.email, await holderOf(services, asked.email));
  const spent = await spending(services, asked, recipient, code);
  if (!recipient || !spent) return null;
  if (recipient.account) {
    if (isUnclaimed(recipient.account)) return claim(call, recipient.account, spent);
    await commit(services.store, spent);
    return recipient.account;
  }
  const { to, grant } = recipient;
  const made = newAccount(services, { username: to, email: to, emailVerified: true, ...grant }, {});
  const account = await createOwnAccount(call, made, 'email-code', spent).catch((thrown) => {
    // Another browser has just made it.
    throw hasCode(thrown, 'username_taken') ? new GatehouseError('conflict') : thrown;
  });
  const detail = [account.role, ...account.givenGroups, `by ${METHOD}`].join(', ');
  await record(call, 'registered', { actor: account, target: account, detail });
  return account;
}

/**
 * The account that a code signs in to. Guesses share a limit with that e-mail's passwords, so a new code or another
 * browser buys no more, a browser that the account knows is counted apart, and an administrator can unlock it.
 */
export async function redeemCode(call: Call, asked: CodeRequest, code: string): Promise<Account> {
  const target = await holderOf(call.services, asked.email);
  const account = await attempt(call, {
    method: METHOD,
    target,
    account: target?.id ?? standIn(call.services, asked.email),
    verify: () => retrying(() => spend(call, asked, code)),
  });
  if (!account) throw visitorFieldError('code', 'emailCode.wrong', {}, 'invalid_credentials');
  if (account.emailVerified) return account;
  // Whoever set its password may not own the mailbox, and would share the account with the one who does.
  await record(call, 'login_failed', { target: account, detail: `${METHOD}, unconfirmed address` });
  throw visitorError('forbidden', 'emailCode.unconfirmed');
}
