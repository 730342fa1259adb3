import type { StoredFields } from '../../accounts/credentials/kind.js';
import { loginKey, otherLoginKeys } from '../../accounts/users/lookup.js';
import type { Services } from '../../services/index.js';
import { type Command, read } from '../../services/store/batch.js';
import type { SavedUser } from './contents.js';

/**
 * The login keys of those names in a batch that another user has taken, in another spelling, since the backup.
 * Two users who had the two spellings in the backup both come back.
 */
export async function takenSinceBackup(
  services: Services,
  savedById: Map<string | undefined, StoredFields>,
  batch: SavedUser[],
): Promise<string[]> {
  const others = batch
    .flatMap(({ account: { username, email } }) => (email ? [username, email] : [username]))
    .flatMap((name) => otherLoginKeys(services, name).map((key) => ({ name, key })));
  const holders = (await read(services.store, ...others.map(({ key }): Command => ['GET', key]))).flat();
  function heldInBackup(id: string, key: string): boolean {
    const saved = savedById.get(id);
    return [saved?.username, saved?.email].some((name) => name && loginKey(services, name) === key);
  }
  return others.flatMap(({ name, key }, at) => {
    const holder = holders[at];
    return holder && !heldInBackup(holder, key) ? [loginKey(services, name)] : [];
  });
}
