import { afterReply } from '../../services/background.js';
import type { Services } from '../../services/index.js';
import { mailNotice } from '../../services/mail.js';
import type { AccountEvent } from '../credentials/kind.js';
import type { Account } from './account.js';

const idsOf = (items: { id: string }[]): string =>
  items
    .map(({ id }) => id)
    .sort()
    .join();

/** What changed in how an account signs in, as sentences. Using a code or a passkey changes its record, and is not that. */
function changesBetween(before: Account, after: Account, event: AccountEvent | undefined): string[] {
  if (event === 'secured') return ['An administrator secured it, which ended its sessions and credentials.'];
  const [old, now] = [before.credentials, after.credentials];
  return [
    event === 'password-changed' && 'Its password was changed.',
    after.username !== before.username && `Its user name was changed to ${after.username}.`,
    after.email !== before.email &&
      (after.email ? `Its e-mail was changed to ${after.email}.` : 'Its e-mail was removed.'),
    now.totp?.secret !== old.totp?.secret && `An authenticator app was ${now.totp ? 'set up' : 'removed'}.`,
    idsOf(now.passkeys) !== idsOf(old.passkeys) &&
      `A passkey was ${now.passkeys.length > old.passkeys.length ? 'added' : 'removed'}.`,
    now.recoveryCodes.some((code) => !old.recoveryCodes.includes(code)) && 'New recovery codes were made.',
    idsOf(now.identities) !== idsOf(old.identities) &&
      `A sign-in provider was ${now.identities.length > old.identities.length ? 'linked' : 'unlinked'}.`,
  ].filter((sentence) => sentence !== false);
}

/**
 * Mails the owner after such a change. It goes to the e-mail from before, since a new one may be an intruder's.
 * No rate limit applies, because an intruder could use that up first.
 */
export function tellOwner(services: Services, before: Account, after: Account, event: AccountEvent | undefined): void {
  const changes = changesBetween(before, after, event);
  if (before.email && changes.length > 0)
    afterReply(services, mailNotice(services, before.email, before.username, changes));
}
