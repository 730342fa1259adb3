import { GatehouseError } from '../../core/errors.js';
import type { Call } from '../../web/call.js';
import { readSession } from '../sessions/active.js';
import type { SignIn } from '../sign-in/sign-in.js';
import { pendingSignIn } from '../sign-in/sign-in.js';
import type { Account } from '../users/account.js';
import { requireAccount } from '../users/lookup.js';
import { admit } from './admission.js';

/** The account that is to show a second factor: that of a sign-in under way, or else that of the session. */
export async function awaitingSecondFactor(
  call: Call,
): Promise<({ account: Account } & Pick<SignIn, 'method' | 'began' | 'stepsUp'>) | Response> {
  const pending = await pendingSignIn(call);
  if (pending) return pending;
  const user = await admit(call, 'enrolling');
  if (user instanceof Response) return user;
  const [account, stepsUp] = await Promise.all([
    requireAccount(call.services, user.id),
    readSession(call.services, { sessionId: user.sessionId, userId: user.id }),
  ]);
  if (!stepsUp) throw new GatehouseError('unauthenticated');
  return { account, method: 'session', began: 'step-up', stepsUp };
}
