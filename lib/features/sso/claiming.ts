import { record } from '../../accounts/audit/actions.js';
import type { LinkedIdentity } from '../../accounts/credentials/identities.js';
import type { Account } from '../../accounts/users/account.js';
import { changeAccount } from '../../accounts/users/changes.js';
import { findUserId, readAccount } from '../../accounts/users/lookup.js';
import { isOpenToMailbox } from '../../accounts/users/mailbox.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Call } from '../../web/call.js';
import { lower } from './providers.js';

/** With another identity at this provider, the e-mail has passed to a new person there. */
function waitsFor(account: Account, { provider, email }: LinkedIdentity): boolean {
  const { password, identities } = account.credentials;
  const isSameMailbox = account.email !== null && lower(account.email) === lower(email ?? '');
  const hasOther = password !== null || identities.some((held) => held.provider === provider);
  return isSameMailbox && !hasOther && !account.disabled && isOpenToMailbox(account);
}

/**
 * Links an admitted identity to the account that was imported for its verified e-mail without a password, if there is
 * one. From then on `admit` governs the account, as if it had made it.
 */
export async function claimImported(call: Call, identity: LinkedIdentity): Promise<Account | null> {
  const { services } = call;
  const found = await readAccount(services, await findUserId(services, identity.email ?? ''));
  if (!found || !waitsFor(found, identity)) return null;
  const target = await changeAccount(services, found.id, (account) => {
    if (!waitsFor(account, identity)) throw visitorError('forbidden', 'sso.cancelled');
    return {
      set: { emailVerified: true, opensByEmail: false },
      credentials: { identities: [identity, ...account.credentials.identities] },
      // Someone else may hold a link or a session from before the e-mail was confirmed.
      ...(!account.emailVerified && { event: 'email-changed', sessions: 'end' }),
    };
  });
  await record(call, 'identity_linked', { actor: target, target, detail: identity.provider });
  return target;
}
