import { type Account, accountOf } from '../../accounts/users/account.js';
import { findUserIds } from '../../accounts/users/lookup.js';
import { toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { type Command, read } from '../../services/store/batch.js';
import { type Candidate, dropId, namesOf } from './check.js';
import type { ImportOptions } from './options.js';

/** A shorter id may be a number that another product's user has too. */
const UNIQUE_ID_LENGTH = 16;
const ID_TAKEN = 'Another user or a client has this id.';

/** A row and what the store has of it: nothing, the same user, or someone in the way. */
export interface Match {
  candidate: Candidate;
  stored?: Account | undefined;
  clash?: string | undefined;
}

interface Holders {
  ofId: string;
  ofName: string;
  ofEmail: string;
}

/** The id of the stored user whom a row means, or the empty string. */
function sameUser({ said }: Candidate, { ofId, ofName, ofEmail }: Holders, { update }: ImportOptions): string {
  if (ofId) return ofId === ofName || ofId === ofEmail || ofId.length >= UNIQUE_ID_LENGTH ? ofId : '';
  if (ofName === ofEmail) return ofName;
  // With no id to go by, a corrected file may have changed one of the two.
  return update && said.id === undefined && !said.deleted && !(ofName && ofEmail) ? ofName || ofEmail : '';
}

function clashOf({ ofId, ofName, ofEmail }: Holders): string | undefined {
  const idTaken = `${ID_TAKEN} To give the users new ids, ignore the column.`;
  if (ofName) return ofId && ofName === ofEmail ? idTaken : 'A user with another e-mail address has this name.';
  if (ofEmail) return 'Another user has this e-mail address.';
  return ofId ? idTaken : undefined;
}

/** Takes from each row the identities that lead to another account. */
async function dropTakenIdentities({ store }: Services, matches: Match[]): Promise<void> {
  const all = matches.flatMap((match) =>
    match.candidate.account.credentials.identities.map(({ id }) => ({ id, match })),
  );
  const holders = await read(store, ...all.map(({ id }): Command => ['GET', store.keys.identity(id)]));
  for (const [at, { id, match }] of all.entries()) {
    const holder = holders[at]?.[0];
    if (!holder || holder === match.stored?.id) continue;
    const { account, lost } = match.candidate;
    account.credentials.identities = account.credentials.identities.filter((one) => one.id !== id);
    lost.push('linked sign-in: another user has it');
  }
}

/** Looks up a batch of rows in the store, in at most four reads. */
export async function matchAll(services: Services, batch: Candidate[], options: ImportOptions): Promise<Match[]> {
  const { store } = services;
  const withId = batch.filter(({ said }) => said.id !== undefined).map(({ account }) => account.id);
  const [named, found] = await Promise.all([
    findUserIds(
      services,
      batch.flatMap(({ account }) => namesOf(account)),
    ),
    read(
      store,
      ...withId.flatMap((id): Command[] => [
        ['EXISTS', store.keys.user(id)],
        ['HEXISTS', store.keys.clients, id],
      ]),
    ),
  ]);
  const taken = new Set(withId.filter((_, at) => Number(found[2 * at]?.[0]) + Number(found[2 * at + 1]?.[0]) > 0));
  const rows = batch.map((candidate, at) => {
    const { id } = candidate.account;
    const holders = { ofId: taken.has(id) ? id : '', ofName: named[2 * at] ?? '', ofEmail: named[2 * at + 1] ?? '' };
    const isOthersId = holders.ofId && !sameUser(candidate, holders, options);
    // In an update, an unknown name under a known id may be a correction, and must not become a second user.
    if (
      isOthersId &&
      candidate.mayLoseId &&
      holders.ofName === holders.ofEmail &&
      (holders.ofName || !options.update)
    ) {
      dropId(candidate, ID_TAKEN);
      holders.ofId = '';
    }
    return { candidate, holders, id: sameUser(candidate, holders, options) };
  });
  const ids = rows.map(({ id }) => id).filter(Boolean);
  const hashes = await read(store, ...ids.map((id): Command => ['HGETALL', store.keys.user(id)]));
  const accounts = new Map(hashes.map(toFields).map((fields) => [fields.id, accountOf(fields)]));
  const matches = rows.map(({ candidate, holders, id }): Match => {
    const stored = accounts.get(id);
    const isSure = holders.ofId || holders.ofName === holders.ofEmail;
    return stored && (isSure || stored.importedAt) ? { candidate, stored } : { candidate, clash: clashOf(holders) };
  });
  await dropTakenIdentities(services, matches);
  return matches;
}
