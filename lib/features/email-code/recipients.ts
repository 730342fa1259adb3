import type { Account } from '../../accounts/users/account.js';
import { findUserId, readAccount } from '../../accounts/users/lookup.js';
import { isUnclaimed } from '../../accounts/users/mailbox.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import type { Config } from '../../core/config.js';
import type { Services } from '../../services/index.js';
import { admittedAs } from '../sso/providers.js';

/** What `admit` gives a new account. */
interface Grant {
  role: string;
  givenGroups: string[];
}

/** A mailbox that may have a code, with the account that it signs in to, or what a new one would get. */
export type Recipient = { to: string } & ({ account: Account } | { account: null; grant: Grant });

/** Some mail servers pass `kim%other.example@example.com` on to kim@other.example, and so with `!` and encoded words. */
const REROUTED = /[%!]|=\?/;

/** The list is matched as a provider's is. */
export function grantFor(config: Config, email: string): Grant | null {
  const list = { id: 'email-code', clientId: '', admit: config.emailCode?.admit ?? [] };
  const { role, groups } = admittedAs(config, list, { emails: [email] });
  return role ? { role, givenGroups: groups } : null;
}

/** The account that has this e-mail, or has it as its name. It costs the same reads if there is none. */
export async function holderOf(services: Services, typed: string): Promise<Account | null> {
  return readAccount(services, await findUserId(services, typed));
}

/** Who gets the code for a typed e-mail, if anyone does. It is asked again when the code is used. */
export function recipientFor(config: Config, typed: string, account: Account | null): Recipient | null {
  if (!account) {
    const grant = REROUTED.test(typed) ? null : grantFor(config, typed);
    return grant && { to: typed, account, grant };
  }
  // As stored, never as typed: spellings that find one account, such as ß and ss, may be two mailboxes.
  const to = account.email;
  if (!to || account.disabled || canonicalName(to) !== canonicalName(typed)) return null;
  // Any other account was let in by a list or a provider, which may have shut its owner out since.
  const needsNoList =
    account.credentials.password !== null || account.claimedByCode || account.opensByEmail || isUnclaimed(account);
  return needsNoList || grantFor(config, to) ? { to, account } : null;
}

/** Whether a mailed code would sign this account in. */
export function getsCodes(config: Config, account: Account): boolean {
  return Boolean(config.emailCode && account.emailVerified && recipientFor(config, account.email ?? '', account));
}
