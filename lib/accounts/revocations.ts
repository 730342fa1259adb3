import { hasCode } from '../core/errors.js';
import { APP_ACCESS_TTL, CLOCK_LEEWAY, DEFAULT_ACCESS_TTL, MAX_SECONDS } from '../core/settings.js';
import { storedId } from '../core/store/keys.js';
import type { Services } from '../services/index.js';
import type { Change, Command } from '../services/store/batch.js';
import { readValue } from '../services/store/batch.js';

/**
 * Something that the gate must refuse: a session, an app or a consent to one, or a user's tokens below a version.
 * `stale` tokens are renewed, and `ended` ones are not. `ask` has it ask the store about each session of one owner.
 */
type Entry = `${'session' | 'app' | 'ask'}:${string}` | `${'stale' | 'ended'}:${string}:${number}`;

/** The entry for an owner's tokens below a version. */
export function versionEntry(kind: 'stale' | 'ended', ownerId: string, version: number): Entry {
  return `${kind}:${storedId(ownerId)}:${version}`;
}

/** Whose tokens an entry covers. An app's live longer, and keeping every entry that long would swell the list. */
export type Reach = 'own' | 'apps-too';

/** How many entries for single sessions and consents one owner may have in the list. */
export const MAX_PER_OWNER = 100;

/** When a token that is issued now has expired, even one dated ahead and read by a slow clock. */
const expiryOf = ({ now }: Services, life: number): number => now() + (life + 2 * CLOCK_LEEWAY) * 1000;

/**
 * Goes with issuing a token. Another deployment on this store, with a shorter `AUTH_ACCESS_TTL`, may be the one that
 * revokes it, and must keep the entry for long enough. Each keeps entries for the default life in any case.
 */
export function noteTokenLife(services: Services): Change {
  const { store, settings } = services;
  const noted: Command = ['ZADD', store.keys.lastExpiry, 'GT', expiryOf(services, settings.accessTtl), 'tokens'];
  return { writes: settings.accessTtl > DEFAULT_ACCESS_TTL ? [noted] : [] };
}

/** The time by which every token that this deployment has issued has expired. */
export function ownTokensExpireAt(services: Services, reach: Reach): number {
  return expiryOf(
    services,
    Math.max(services.settings.accessTtl, reach === 'own' ? DEFAULT_ACCESS_TTL : APP_ACCESS_TTL),
  );
}

/** The time by which every token that any deployment has issued has expired. */
export async function allTokensExpireAt(services: Services, reach: Reach): Promise<number> {
  const noted = await readValue(services.store, ['ZSCORE', services.store.keys.lastExpiry, 'tokens']);
  // No token lives longer than a variable can say, whatever has been written there.
  return Math.max(ownTokensExpireAt(services, reach), Math.min(Number(noted) || 0, expiryOf(services, MAX_SECONDS)));
}

/** An entry that is there already is never cut short. */
function addTo(list: string, entry: Entry, now: number, until: number): Command[] {
  return [
    ['ZREMRANGEBYSCORE', list, '-inf', now],
    ['ZADD', list, 'GT', until, entry],
  ];
}

/** The change that tells the gate. For what a user can repeat at will, use `revokeOne` or `revokeBelow`. */
export async function revoke(services: Services, entry: Entry): Promise<Change> {
  const until = await allTokensExpireAt(services, 'apps-too');
  return { writes: addTo(services.store.keys.revocations, entry, services.now(), until) };
}

/**
 * Revokes one of an owner's sessions or consents: `apply` commits the change that tells the gate, with its own.
 * Past the owner's share of the list, one `ask` entry stands for all further ones, so nobody can make it grow without end.
 */
export async function revokeOne(
  services: Services,
  ownerId: string,
  entry: Entry,
  reach: Reach,
  apply: (told: Change) => Promise<unknown>,
): Promise<void> {
  const { keys } = services.store;
  const [own, until, now] = [keys.revokedBy(ownerId), await allTokensExpireAt(services, reach), services.now()];
  try {
    await apply({
      conditions: [[['ZCOUNT', own, now, '+inf'], 'below', MAX_PER_OWNER, 'limit_reached']],
      writes: [
        ...addTo(keys.revocations, entry, now, until),
        ...addTo(own, entry, now, until),
        ['PEXPIRE', own, Math.max(until, ownTokensExpireAt(services, 'apps-too')) - now],
      ],
    });
  } catch (thrown) {
    if (!hasCode(thrown, 'limit_reached')) throw thrown;
    await apply({ writes: addTo(keys.revocations, `ask:${storedId(ownerId)}`, now, until) });
  }
}

/** The versions of an account, or of the admin token or a client. */
export interface Versions {
  /** Tokens carry this. It rises to outdate them. */
  version: number;
  /** Sessions that began at a lower version are over. */
  endedBelow: number;
}

/** Outdates an owner's tokens. The new entry takes the place of the earlier ones that it covers, so an owner has two at most. */
export async function revokeBelow(
  services: Services,
  ownerId: string,
  kind: 'stale' | 'ended',
  before: Versions,
  after: Versions,
): Promise<Change> {
  const covered = [versionEntry('stale', ownerId, before.version)];
  if (after.endedBelow > before.endedBelow) covered.push(versionEntry('ended', ownerId, before.endedBelow));
  const { writes } = await revoke(services, versionEntry(kind, ownerId, after.version));
  return { writes: [...writes, ['ZREM', services.store.keys.revocations, ...covered]] };
}
