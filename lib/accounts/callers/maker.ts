import { GatehouseError } from '../../core/errors.js';
import type { Maker } from '../../core/makers.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import type { UserCall } from '../../web/call.js';
import { readSession } from '../sessions/active.js';

/** The caller, as the maker of a link. The CLI has the store's own token, and is nobody who could be removed. */
export async function makerOf({ services, user: { id, sessionId, via } }: UserCall): Promise<Maker | undefined> {
  if (id === ADMIN_TOKEN_USER) return { id, adminMark: await services.tokens.adminMark() };
  if (via !== 'session') return undefined;
  // Through the session, so that a request admitted just before the account was secured cannot take the new version.
  const session = await readSession(services, { sessionId, userId: id });
  if (!session) throw new GatehouseError('unauthenticated');
  return { id, version: session.version };
}

/** Tells for each link whether its maker is gone. Links with the same maker share a read. */
export function makersGone({ isMakerGone }: Services, makers: (Maker | undefined)[]): Promise<boolean[]> {
  const asked = new Map<string, Promise<boolean>>();
  return Promise.all(
    makers.map((maker) => {
      const name = JSON.stringify(maker ?? null);
      const answer = asked.get(name) ?? isMakerGone(maker);
      asked.set(name, answer);
      return answer;
    }),
  );
}
