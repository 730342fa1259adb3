import { hasCode } from '../../core/errors.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import type { Change, Command } from '../../services/store/batch.js';
import { commit, readList, readValue, retrying } from '../../services/store/batch.js';
import type { Reach, Versions } from '../revocations.js';
import { revokeBelow, revokeOne } from '../revocations.js';
import { changeAccount } from '../users/changes.js';
import { readAccount } from '../users/lookup.js';
import type { SessionRef } from './active.js';
import { readSession } from './active.js';

/** The admin token and OAuth clients have no account, but their sessions have versions like anyone's. */
export async function versionsOf({ store }: Services, ownerId: string): Promise<Versions> {
  const [version, endedBelow] = await readList(store, ['HMGET', store.keys.user(ownerId), 'version', 'endedBelow']);
  return { version: Number(version), endedBelow: Number(endedBelow) };
}

/** What `changeAccount` does to sessions, for an owner with no account. */
function outdateWithoutAccount(
  services: Services,
  ownerId: string,
  sessions: 'renew' | 'end',
  also: Change[] = [],
): Promise<void> {
  const key = services.store.keys.user(ownerId);
  return retrying(async () => {
    const before = await versionsOf(services, ownerId);
    const version = before.version + 1;
    const after = { version, endedBelow: sessions === 'end' ? version : before.endedBelow };
    const told = await revokeBelow(services, ownerId, sessions === 'end' ? 'ended' : 'stale', before, after);
    await commit(services.store, told, ...also, {
      conditions: [[['HGET', key, 'version'], 'below', version, 'conflict']],
      writes: [['HSET', key, 'version', version, 'endedBelow', after.endedBelow]],
    });
  });
}

/** Ends a session with no entry of its own: all its owner's tokens go stale, and only the other sessions can renew. */
async function endByOutdating(services: Services, ref: SessionRef, removal: Command[]): Promise<void> {
  const { store } = services;
  const entry = `session:${ref.sessionId}`;
  const [session, isListed] = await Promise.all([
    readSession(services, ref),
    readValue(store, ['ZSCORE', store.keys.revocations, entry]),
  ]);
  // It ended earlier. Otherwise whoever kept its cookie could outdate the owner's tokens again and again.
  if (!session && !isListed) return;
  const also: Change[] = [{ writes: [...removal, ['ZREM', store.keys.revocations, entry]] }];
  if (ref.userId === ADMIN_TOKEN_USER || session?.kind === 'client')
    return outdateWithoutAccount(services, ref.userId, 'renew', also);
  if (session || (await readAccount(services, ref.userId)))
    await changeAccount(services, ref.userId, () => ({ sessions: 'renew', also }));
}

/** Ends one session, with all its tokens. */
export async function endSession(services: Services, ref: SessionRef, reach: Reach): Promise<void> {
  const { store } = services;
  const { sessionId, userId } = ref;
  const removal: Command[] = [
    ['DEL', store.keys.session(sessionId)],
    ['ZREM', store.keys.sessions(userId), sessionId],
  ];
  try {
    await commit(store, await revokeOne(services, userId, `session:${sessionId}`, reach), { writes: removal });
  } catch (thrown) {
    if (!hasCode(thrown, 'limit_reached')) throw thrown;
    await endByOutdating(services, ref, removal);
  }
}

/** Ends every session of a user, those of their apps included. */
export async function endAllSessions(services: Services, userId: string): Promise<void> {
  if (userId === ADMIN_TOKEN_USER) await outdateWithoutAccount(services, userId, 'end');
  else await changeAccount(services, userId, () => ({ sessions: 'end' }));
}
