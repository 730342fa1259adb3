import type { Maker } from '../../core/makers.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import type { UserCall } from '../../web/call.js';

/** The caller, as the maker of a link. The CLI has the store's own token, and is nobody who could be removed. */
export async function makerOf({ services, user: { id, signedInAt } }: UserCall): Promise<Maker | undefined> {
  if (id === ADMIN_TOKEN_USER) return { id, adminMark: await services.tokens.adminMark() };
  return signedInAt ? { id, signedInAt } : undefined;
}

/** Tells for each link whether its maker is gone. Links from one sign-in share a read. */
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
