import { GatehouseError } from '../../core/errors.js';
import type { Call } from '../../web/call.js';
import { readStanding } from '../sessions/active.js';
import type { Arrival } from '../sign-in/sign-in.js';
import { pendingSignIn } from '../sign-in/sign-in.js';
import type { Account } from '../users/account.js';
import { requireAccount } from '../users/lookup.js';
import { admit } from './admission.js';

/** The account that is to show a second factor: that of a sign-in under way, or else that of the session. */
export async function halfSignedIn(
  call: Call,
): Promise<({ account: Account } & Pick<Arrival, 'method' | 'raises'>) | Response> {
  const pending = await pendingSignIn(call);
  if (pending) return pending;
  const user = await admit(call, 'enrolling');
  if (user instanceof Response) return user;
  const [account, raises] = await Promise.all([
    requireAccount(call.services, user.id),
    readStanding(call.services, { sessionId: user.sessionId, userId: user.id }),
  ]);
  if (!raises) throw new GatehouseError('unauthenticated');
  return { account, method: 'session', raises };
}
