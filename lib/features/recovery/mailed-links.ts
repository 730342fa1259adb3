import { record } from '../../accounts/audit/actions.js';
import { foldName } from '../../accounts/users/account.js';
import { createLink } from '../../accounts/users/links.js';
import { findUserId, readAccount } from '../../accounts/users/lookup.js';
import { GatehouseError } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { mailLink } from '../../services/mail.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';

const MAILED_RESET_SECONDS = 60 * 60;

/** Throws where the site has no `sendMail` hook. */
export function requireMail({ sendMail }: Services): void {
  if (!sendMail) throw new GatehouseError('not_found', { message: 'This site sends no mail. Ask an administrator.' });
}

/** Keeps strangers from filling one inbox. */
async function mayMail({ limiters }: Services, email: string): Promise<boolean> {
  return (await limiters.mail.add(digest(foldName(email)), 1)).success;
}

/** Mails a reset link, if the name is that of an enabled account with an e-mail. The caller is not told whether. */
export async function mailResetLink(call: Call, name: string): Promise<void> {
  const { services } = call;
  const target = await readAccount(services, await findUserId(services, name));
  if (!target?.email || target.disabled || !(await mayMail(services, target.email))) return;
  const { url } = await createLink(services, target.id, 'reset', { seconds: MAILED_RESET_SECONDS });
  await record(call, 'password_reset_requested', { target });
  await mailLink(services, 'reset', target.email, url);
}

/** Mails the link that gives an account an e-mail, unless another account has it. The caller is not told which. */
export async function mailVerifyLink(services: Services, userId: string, email: string): Promise<void> {
  const holder = await findUserId(services, email);
  if ((holder && holder !== userId) || !(await mayMail(services, email))) return;
  await mailLink(services, 'verify', email, (await createLink(services, userId, 'verify', { email })).url);
}
