import type { Config } from '../core/config.js';
import { CoreError } from '../core/errors.js';
import { isPlainLoopback } from '../core/http/loopback.js';
import type { Log, Variables } from '../core/runtime.js';
import { readVariable, type Settings } from '../core/settings.js';
import { currentLocale, defaultLocale, type Say, sayIn } from './language.js';
import { mailHtml } from './mail-html.js';

/** One message. `link` is the link that `text` holds, for those who write their own wording. */
export interface Mail {
  /** A `notice` tells a user that their account has changed, and links to its page. Send an unknown kind as it is. */
  kind: 'invitation' | 'reset' | 'verify' | 'notice' | 'code';
  to: string;
  subject: string;
  text: string;
  /** The same sentences, under the site's logo and in its accent. */
  html?: string;
  link: string;
  /** For the kind `code`: what the user types to sign in. Its `link` is only the site's address. */
  code?: string;
  /** The language of `subject` and `text`, from the config's `locales`. */
  locale?: string;
}

/** Hands a message to a mail service. */
export type SendMail = (mail: Mail) => unknown;

/** The local server's stand-in for a mail service. A link is a secret, so this never applies to a real origin. */
export function printedMail(env: Variables, { origin }: Settings): SendMail | undefined {
  if (readVariable(env, 'AUTH_PRINT_MAIL') !== '1' || !isPlainLoopback(origin)) return undefined;
  return ({ to, subject, text }) => console.log(`Mail to ${to}: ${subject}\n${text}\n`);
}

interface Sender {
  config: Config;
  settings: Settings;
  sendMail: SendMail | undefined;
  log: Log;
}

/** A line break would start another header. */
const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');

async function send({ config, settings, sendMail, log }: Sender, mail: Mail): Promise<boolean> {
  if (!sendMail) return false;
  try {
    const html = await mailHtml(config, settings.origin, mail);
    await sendMail({ ...mail, subject: oneLine(mail.subject), html });
    return true;
  } catch (thrown) {
    // A hook's error may quote the message, and with it the link.
    log('mail_failed', { kind: mail.kind, ...(thrown instanceof CoreError && { detail: thrown.detail }) });
    return false;
  }
}

/** Sends a link, if the site has mail. Gives whether the service took it. */
export async function mailLink(
  sender: Sender,
  kind: 'invitation' | 'reset' | 'verify',
  to: string,
  link: string,
): Promise<boolean> {
  const { config } = sender;
  // An invitation answers an administrator's request, which says nothing about its reader.
  const locale = kind === 'invitation' ? defaultLocale(config) : currentLocale(config);
  const say = await sayIn(config, locale);
  const text = [say(`mail.${kind}.text`), link, say('mail.unexpected')].join('\n\n');
  return send(sender, {
    kind,
    to,
    subject: say(`mail.${kind}.subject`, { site: config.siteName }),
    text,
    link,
    locale,
  });
}

/**
 * Tells a user what has changed in their account, if the site has mail. The request may be an intruder's, who would
 * choose a language that the owner cannot read. So the site's default gives the subject and comes first.
 */
export async function mailNotice(
  sender: Sender,
  to: string,
  username: string,
  changes: (say: Say) => string[],
): Promise<boolean> {
  const { config } = sender;
  const site = config.siteName;
  const link = `${sender.settings.origin}/auth/account`;
  const textIn = (say: Say): string =>
    [[say('mail.notice.text', { username, site }), ...changes(say)].join(' '), say('mail.notice.advice'), link].join(
      '\n\n',
    );
  const locale = defaultLocale(config);
  const [say, sayAsAsked] = await Promise.all([sayIn(config, locale), sayIn(config, currentLocale(config))]);
  const text = [...new Set([textIn(say), textIn(sayAsAsked)])].join('\n\n');
  return send(sender, { kind: 'notice', to, subject: say('mail.notice.subject', { site }), text, link, locale });
}

/** Sends a sign-in code. It stays out of the subject, which mail services log and locked screens show. */
export async function mailCode(sender: Sender, to: string, code: string, minutes: number): Promise<boolean> {
  const { config } = sender;
  const site = config.siteName;
  const link = sender.settings.origin;
  const locale = currentLocale(config);
  const say = await sayIn(config, locale);
  const parts = [
    say('mail.code.text', { site }),
    code,
    say('mail.code.advice', { minutes, link }),
    say('mail.code.unexpected'),
  ];
  return send(sender, {
    kind: 'code',
    to,
    subject: say('mail.code.subject', { site }),
    text: parts.join('\n\n'),
    link,
    code,
    locale,
  });
}
