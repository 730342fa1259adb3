import { readCookie } from '../core/http/cookies.js';
import type { createMakerCheck, Maker } from '../core/makers.js';
import type { Pattern } from '../core/rules/patterns.js';
import type { RequirementsOf } from '../core/rules/rules.js';
import { shareOpens } from '../core/rules/shares.js';
import type { ScriptRunner } from '../core/store/script.js';
import { runScript } from '../core/store/script.js';
import type { GuestPayload } from '../core/tokens/kinds.js';
import type { Verifier } from '../core/tokens/verify.js';

/** The part of a share link that the gate reads. */
export interface SharedPath {
  path: string;
  expiresAt: string;
  maker?: Maker | undefined;
}

/** Gives null for a link that was revoked, or whose maker is gone. */
export async function readShare(
  store: ScriptRunner,
  isMakerGone: ReturnType<typeof createMakerCheck>,
  id: string,
): Promise<SharedPath | null> {
  const { record = 'null' } = await runScript(
    store,
    `return {record = redis.call('HGET', keys.shares, args.id)}`,
    { shares: store.keys.shares },
    { id },
  );
  const share: SharedPath | null = JSON.parse(record);
  return (await isMakerGone(share?.maker)) ? null : share;
}

/** Builds the test of whether a request's guest cookie opens its path. */
export function createGuestCheck(
  verifier: Verifier,
  findShare: (id: string) => Promise<SharedPath | null>,
  requirementsOf: RequirementsOf,
  now: () => number,
): (request: Request, pathname: string, rules: Pattern[]) => Promise<boolean> {
  return async (request, pathname, rules) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    const payload = await verifier.verifyPayload<GuestPayload>('guest', readCookie(request, 'guest'));
    const shares = await Promise.all(payload?.shares.map(findShare) ?? []);
    return shares.some(
      (share) =>
        share && Date.parse(share.expiresAt) > now() && shareOpens(share.path, pathname, rules, requirementsOf),
    );
  };
}
