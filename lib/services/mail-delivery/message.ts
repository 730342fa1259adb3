import { CoreError } from '../../core/errors.js';
import { withAsciiDomain } from '../email-domains.js';
import type { Mail } from '../mail.js';
import type { Sender } from './settings.js';

/** A mail as a service takes it. */
export interface Message {
  from: Sender;
  to: string;
  subject: string;
  text: string;
  html?: string;
}

/** The error for a mail that was not taken. Its cause is logged, so it must quote neither the mail nor the service. */
export function notSent(cause: string): CoreError {
  return new CoreError('internal', { detail: cause });
}

/** With `html`, it is sent as two alternative parts. */
export function messageOf(from: Sender, mail: Mail): Message {
  // A service would read `a:b@example.com` as a group that holds b@example.com, which is another's mailbox.
  if (!/^[^\s@,;:<>"()[\]\\]+@[^\s@,;:<>"()[\]\\]+$/.test(mail.to))
    throw notSent('The recipient is not a plain e-mail address.');
  const { subject, text, html } = mail;
  return { from, to: withAsciiDomain(mail.to), subject, text, ...(html && { html }) };
}
