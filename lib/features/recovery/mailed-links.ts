import { record } from '../../accounts/audit/actions.js';
import type { Account } from '../../accounts/users/account.js';
import { whileActive } from '../../accounts/users/changes.js';
import { createLink } from '../../accounts/users/links.js';
import { findUserId, readAccount } from '../../accounts/users/lookup.js';
import { isOpenToMailbox } from '../../accounts/users/mailbox.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { mailLink } from '../../services/mail.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';

const MAILED_RESET_SECONDS = 60 * 60;

/** Throws where the site has no `sendMail` hook. */
export function requireMail({ sendMail }: Services): void {
  if (!sendMail) throw visitorError('not_found', 'forgot.noMail');
}

/** Keeps strangers from filling one inbox. */
async function mayMail({ limiters }: Services, email: string): Promise<boolean> {
  return (await limiters.mail.add(digest(canonicalName(email)), 1)).success;
}

/**
 * An account with no password signs in at a provider, or was just secured. A mailed link would let someone whom the
 * provider or `admit` has since shut out, or the intruder, give it one. An import is the exception.
 */
function mayResetByMail(account: Account): boolean {
  const { disabled, importedAt, emailVerified, credentials } = account;
  // Whoever signed up at the other product may have given a stranger's e-mail, and would keep their linked sign-in.
  if (disabled || (importedAt && !emailVerified && credentials.identities.length > 0)) return false;
  return credentials.password !== null || isOpenToMailbox(account);
}

/** Mails a reset link, if the name is that of an account that may have one. The caller is not told whether. */
export async function mailResetLink(call: Call, name: string): Promise<void> {
  const { services } = call;
  const target = await readAccount(services, await findUserId(services, name));
  if (!target?.email || !mayResetByMail(target) || !(await mayMail(services, target.email))) return;
  const { url } = await createLink(services, target.id, 'reset', { seconds: MAILED_RESET_SECONDS }, (account) => {
    if (account.email !== target.email || !mayResetByMail(account)) throw new GatehouseError('forbidden');
    return [];
  });
  await record(call, 'password_reset_requested', { target });
  await mailLink(services, 'reset', target.email, url);
}

/** Mails the link that gives an account an e-mail, unless another account has it. The caller is not told which. */
export async function mailVerifyLink(
  services: Services,
  userId: string,
  email: string,
  sessionId?: string,
): Promise<void> {
  const holder = await findUserId(services, email);
  if ((holder && holder !== userId) || !(await mayMail(services, email))) return;
  const { url } = await createLink(services, userId, 'verify', { email }, (account) =>
    sessionId ? [whileActive(services, account, sessionId)] : [],
  );
  await mailLink(services, 'verify', email, url);
}
