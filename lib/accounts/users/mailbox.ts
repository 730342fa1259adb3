// When holding an account's mailbox is enough to get into it.
import { isDeepStrictEqual } from 'node:util';
import { credentialsAfter, readCredentials } from '../credentials/index.js';
import type { Account } from './account.js';

/**
 * Whether an account waits for its owner: its e-mail is unconfirmed, and nobody has a credential of it but for a link.
 * An imported authenticator signs nobody in by itself, and is still asked for.
 */
export function isUnclaimed({ emailVerified, credentials, opensByEmail }: Account): boolean {
  const held = { ...credentialsAfter(credentials, 'email-changed'), ...(opensByEmail && { totp: null }) };
  return !emailVerified && isDeepStrictEqual(held, readCredentials({}));
}

/** Whether an account that was imported without a password is open to its mailbox. If someone else can sign in to it, the e-mail must be confirmed. */
export function isOpenToMailbox(account: Account): boolean {
  return Boolean(account.opensByEmail) && (account.emailVerified || isUnclaimed(account));
}
