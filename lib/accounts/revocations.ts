import { APP_ACCESS_TTL, CLOCK_LEEWAY } from '../core/settings.js';
import type { Services } from '../services/index.js';
import type { Command } from '../services/store/batch.js';

/**
 * Something that the gate must refuse: a session, an app or a consent to one, or a user's tokens below a version.
 * `stale` tokens are renewed, and `ended` ones are not.
 */
type Entry = `session:${string}` | `app:${string}` | `${'stale' | 'ended'}:${string}:${number}`;

/** Whose tokens an entry covers. An app's live longer, and keeping every entry that long would swell the list. */
export type Reach = 'own' | 'apps-too';

/** The time by which every token issued so far has expired, even one dated ahead and read by a slow clock. */
export function allExpiredAt({ now, settings }: Services, reach: Reach): number {
  const life = reach === 'own' ? settings.accessTtl : Math.max(settings.accessTtl, APP_ACCESS_TTL);
  return now() + (life + 2 * CLOCK_LEEWAY) * 1000;
}

/** The writes that tell the gate. An entry that is there already is never cut short. */
export function revoke(services: Services, entry: Entry, reach: Reach = 'apps-too'): Command[] {
  const list = services.store.keys.revocations;
  return [
    ['ZREMRANGEBYSCORE', list, '-inf', services.now()],
    ['ZADD', list, 'GT', allExpiredAt(services, reach), entry],
  ];
}
