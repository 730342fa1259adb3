import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Config } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { hasRole } from '../../core/rules/access.js';
import type { UserCall } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { hasFactor } from '../credentials/factors.js';
import type { LinkedIdentity } from '../credentials/identities.js';
import type { Credentials } from '../credentials/index.js';
import { provedAt } from '../sessions/proof-time.js';
import type { Account } from '../users/account.js';
import { changeOwnAccount, type Edit, editSession } from '../users/changes.js';
import { offers } from './offered.js';

/** How long after signing in a user may change how they sign in. */
const RECENT_MS = 10 * 60 * 1000;

/** Changing how an account signs in takes a recent sign-in, with the second factor if the account has one. */
export function requireFreshSignIn({ services, user }: UserCall, account: Account): void {
  if (hasFactor(account) && !user.mfa) throw new GatehouseError('mfa_required');
  if (services.now() - provedAt(user) >= RECENT_MS) throw new GatehouseError('sign_in_again');
}

/** Edits the caller's own account, after a fresh sign-in. */
export function changeOwnSignIn(call: UserCall, decide: (account: Account) => Edit | Promise<Edit>): Promise<Account> {
  return changeOwnAccount(call, (account) => {
    requireFreshSignIn(call, account);
    return decide(account);
  });
}

/** Adds a factor. The session has just shown that it holds it, so from its next renewal it counts as having used one. */
export async function addFactor(
  call: UserCall,
  detail: string,
  decide: (account: Account) => Edit | Promise<Edit>,
): Promise<void> {
  const target = await changeOwnSignIn(call, async (account) => {
    const { also = [], ...edit } = await decide(account);
    // The other sessions that waited for this have shown no factor, and would now open everything.
    const sessions = account.mustEnrol ? { keep: call.user.sessionId } : edit.sessions;
    return { ...edit, sessions, also: [...also, editSession(call.services, account, call.user.sessionId, 'mfa', 1)] };
  });
  await record(call, 'factor_added', { target, detail });
}

/** Whether any first factor would sign the account in. */
function hasSignInMethod(config: Config, { password, passkeys, identities }: Credentials): boolean {
  const isOffered = ({ provider }: LinkedIdentity): boolean => config.sso.some(({ id }) => id === provider);
  return (
    (password !== null && offers(config, 'passwords')) ||
    (passkeys.length > 0 && offers(config, 'passkeys')) ||
    identities.some(isOffered)
  );
}

/**
 * Removes one of the caller's own credentials: `remove` gives what is left of that kind. An account keeps its last
 * sign-in method, and its last second factor if its role requires one. `hasOtherMethod` knows of those that need no credential.
 */
export function removeOwnCredential(
  call: UserCall,
  remove: (held: Credentials) => Partial<Credentials>,
  hasOtherMethod?: (account: Account) => boolean,
): Promise<Account> {
  const { config } = call;
  return changeOwnSignIn(call, (account) => {
    const left = remove(account.credentials);
    const credentials = { ...account.credentials, ...left };
    const isLast = hasSignInMethod(config, account.credentials) && !hasSignInMethod(config, credentials);
    if (isLast && !hasOtherMethod?.(account)) {
      throw visitorError('forbidden', offers(config, 'passwords') ? 'method.lastSetPassword' : 'method.lastAddAnother');
    }
    if (hasFactor(account) && !hasFactor({ credentials }) && hasRole(config, account.role, config.requireMfa)) {
      throw visitorError('forbidden', 'factor.lastRequired');
    }
    return { credentials: left };
  });
}
