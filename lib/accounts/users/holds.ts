import { randomUUID } from 'node:crypto';
import { hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import type { Change } from '../../services/store/batch.js';
import { commit, retrying } from '../../services/store/batch.js';

const HOLD_SECONDS = 5;

/**
 * Who wins a race for an account. An intruder who edits one without pause would otherwise win every time, and could
 * never be shut out.
 * - `ordinary` waits for any hold.
 * - `overruling` holds the account after one conflict, and waits for another's hold.
 * - `securing` waits for nobody, and takes a hold over: the intruder may have a second administrator's account.
 */
export type Precedence = 'ordinary' | 'overruling' | 'securing';

/** Reads, decides and commits. The commit must include `guard`. */
type Work<Result> = (guard: Change) => Promise<Result>;

const UNGUARDED: Change = { writes: [] };

function whileHeldBy({ store }: Services, id: string, owner: string): Change {
  return { conditions: [[['GET', store.keys.hold(id)], 'is', owner, 'conflict']], writes: [] };
}

/** A change that writes nothing, and fails with `conflict` while this account is held. Without an account, it passes. */
export function unlessHeld(services: Services, id: string | undefined): Change {
  return id === undefined ? UNGUARDED : whileHeldBy(services, id, '');
}

/** Holds the account for one try, if `mayTake` allows it. */
async function holding<Result>(services: Services, id: string, mayTake: Change, work: Work<Result>): Promise<Result> {
  const { store } = services;
  const owner = randomUUID();
  const stillHeld = whileHeldBy(services, id, owner);
  await commit(store, mayTake, { writes: [['SET', store.keys.hold(id), owner, 'EX', HOLD_SECONDS]] });
  try {
    return await work(stillHeld);
  } finally {
    // This fails for a hold that was taken over, which must stay. After any other failure, the hold expires.
    await commit(store, stillHeld, { writes: [['DEL', store.keys.hold(id)]] }).catch(() => undefined);
  }
}

/** Runs work on an account, and again for as long as other edits get in first. */
export async function withPrecedence<Result>(
  services: Services,
  id: string,
  precedence: Precedence,
  work: Work<Result>,
): Promise<Result> {
  const guard = precedence === 'securing' ? UNGUARDED : unlessHeld(services, id);
  if (precedence === 'ordinary') return retrying(() => work(guard));
  try {
    return await work(guard);
  } catch (thrown) {
    if (!hasCode(thrown, 'conflict')) throw thrown;
  }
  return retrying(() => holding(services, id, guard, work));
}

/** Administrators overrule other accounts. In their own they may be the intruder, so there they wait like anyone. */
export function precedenceOf(caller: { id: string }, id: string): Precedence {
  return caller.id === id ? 'ordinary' : 'overruling';
}
