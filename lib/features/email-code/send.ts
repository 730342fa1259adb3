import { type DevicePayload, isDeviceOf } from '../../accounts/sign-in/attempt.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import { readCookie } from '../../core/http/cookies.js';
import { mailCode } from '../../services/mail.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import type { CodeRequest } from './browser.js';
import { CODE_MINUTES, generateCode, storeCode } from './codes.js';
import { holderOf, type Recipient, recipientFor } from './recipients.js';

/** Keeps strangers from filling one inbox. Browsers that the account knows are counted apart, where no stranger can use theirs up. */
async function mayMail({ services, request }: Call, { to, account }: Recipient): Promise<boolean> {
  const device = await services.tokens.verifyPayload<DevicePayload>('device', readCookie(request, 'device'));
  const askers = isDeviceOf(device, account) ? 'known browsers' : 'strangers';
  return (await services.limiters.mail.add(digest(`codes for ${askers} ${canonicalName(to)}`), 1)).success;
}

/** Mails a code, if the e-mail may have one. The caller is not told whether. */
export async function sendCode(call: Call, asked: CodeRequest): Promise<void> {
  const { services, config } = call;
  const recipient = recipientFor(config, asked.email, await holderOf(services, asked.email));
  if (!recipient) return;
  if (!(await mayMail(call, recipient)))
    return services.log('mail_limited', { kind: 'code', user: recipient.account?.id });
  const code = generateCode();
  // A domain admits endless made-up addresses. This way, a stranger has no more codes to guess at than mails were taken.
  if (await mailCode(services, recipient.to, code, CODE_MINUTES)) await storeCode(services, asked, recipient, code);
}
