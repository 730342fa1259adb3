import type { Sentence } from '../../core/catalogue/en.js';
import { afterReply } from '../../services/background.js';
import type { Services } from '../../services/index.js';
import type { Say } from '../../services/language.js';
import { mailNotice } from '../../services/mail.js';
import type { AccountEvent } from '../credentials/kind.js';
import type { Account } from './account.js';

const idsOf = (items: { id: string }[]): string =>
  items
    .map(({ id }) => id)
    .sort()
    .join();

/** What changed in how an account signs in, as sentences. Using a code or a passkey changes its record, and is not that. */
function changesBetween(before: Account, after: Account, event: AccountEvent | undefined): Sentence[] {
  if (event === 'secured') return ['mail.change.secured'];
  const [old, now] = [before.credentials, after.credentials];
  const changes: (Sentence | false)[] = [
    event === 'password-changed' && 'mail.change.password',
    after.username !== before.username && 'mail.change.username',
    after.email !== before.email && (after.email ? 'mail.change.email' : 'mail.change.emailRemoved'),
    now.totp?.secret !== old.totp?.secret && (now.totp ? 'mail.change.appAdded' : 'mail.change.appRemoved'),
    idsOf(now.passkeys) !== idsOf(old.passkeys) &&
      (now.passkeys.length > old.passkeys.length ? 'mail.change.passkeyAdded' : 'mail.change.passkeyRemoved'),
    now.recoveryCodes.some((code) => !old.recoveryCodes.includes(code)) && 'mail.change.recoveryCodes',
    idsOf(now.identities) !== idsOf(old.identities) &&
      (now.identities.length > old.identities.length ? 'mail.change.linked' : 'mail.change.unlinked'),
  ];
  return changes.filter((sentence) => sentence !== false);
}

/**
 * Mails the owner after such a change. It goes to the e-mail from before, since a new one may be an intruder's.
 * No rate limit applies, because an intruder could use that up first.
 */
export function tellOwner(services: Services, before: Account, after: Account, event: AccountEvent | undefined): void {
  const changes = changesBetween(before, after, event);
  const inWords = (say: Say): string[] =>
    changes.map((change) => say(change, { email: after.email ?? '', username: after.username }));
  if (before.email && changes.length > 0)
    afterReply(services, mailNotice(services, before.email, before.username, inWords));
}
