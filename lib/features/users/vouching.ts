import type { Account } from '../../accounts/users/account.js';
import { isUnclaimed } from '../../accounts/users/mailbox.js';
import { fieldError } from '../../core/errors.js';

/**
 * What to set when an administrator says that an account's e-mail is its owner's. An account with no credential gets
 * mailed codes because it waits for its owner, and would otherwise lose them, and with them its only sign-in method.
 */
export function vouchingFor(account: Account): Pick<Account, 'emailVerified' | 'claimedByCode'> {
  if (!account.email) throw fieldError('emailVerified', 'This user has no e-mail to mark as verified.');
  return { emailVerified: true, ...(isUnclaimed(account) && !account.opensByEmail && { claimedByCode: true }) };
}
