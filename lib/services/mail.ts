import type { Config } from '../core/config.js';
import { isPlainLoopback } from '../core/http/loopback.js';
import type { Log, Variables } from '../core/runtime.js';
import { readVariable, type Settings } from '../core/settings.js';

/** One plain-text message. `link` is the link that `text` holds, for those who write their own wording. */
export interface Mail {
  kind: 'invitation' | 'reset' | 'verify';
  to: string;
  subject: string;
  text: string;
  link: string;
}

/** Hands a message to a mail service. */
export type SendMail = (mail: Mail) => unknown;

const WORDING = {
  invitation: ['You are invited to', 'Open this link to create your account:'],
  reset: ['Reset your password for', 'Open this link to choose a new password:'],
  verify: ['Confirm your e-mail address for', 'Open this link to add this address to your account:'],
};

/** The local server's stand-in for a mail service. A link is a secret, so this never applies to a real origin. */
export function printedMail(env: Variables, { origin }: Settings): SendMail | undefined {
  if (readVariable(env, 'AUTH_PRINT_MAIL') !== '1' || !isPlainLoopback(origin)) return undefined;
  return ({ to, subject, text }) => console.log(`Mail to ${to}: ${subject}\n${text}\n`);
}

/** Sends a link, if there is a hook. Gives whether the hook took it. */
export async function mailLink(
  { config, sendMail, log }: { config: Config; sendMail: SendMail | undefined; log: Log },
  kind: Mail['kind'],
  to: string,
  link: string,
): Promise<boolean> {
  if (!sendMail) return false;
  const [subject, request] = WORDING[kind];
  const text = `${request}\n\n${link}\n\nIf you did not expect this message, you can ignore it.`;
  try {
    await sendMail({ kind, to, subject: `${subject} ${config.siteName}`, text, link });
    return true;
  } catch {
    // The service's error may quote the message, and with it the link.
    log('mail_failed', { kind });
    return false;
  }
}
