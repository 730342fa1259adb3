import { announce } from '../../accounts/audit/actions.js';
import { endingWithoutAccount } from '../../accounts/sessions/ending.js';
import type { Account } from '../../accounts/users/account.js';
import { administerAccount } from '../../accounts/users/changes.js';
import { scanAccounts } from '../../accounts/users/listing.js';
import { hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import type { Change } from '../../services/store/batch.js';
import { commit, retrying } from '../../services/store/batch.js';
import type { Collection } from '../../services/store/collection.js';
import type { UserCall } from '../../web/call.js';
import { invitations } from '../invitations/invitations.js';
import { clients } from '../oauth/clients.js';

/** One request stops after the batch in which it has changed, or read, so many accounts. */
const MAX_CHANGED = 100;
const MAX_SCANNED = 5000;
const AT_ONCE = 10;

/** One role and the role that takes its place. */
interface Move {
  from: string;
  to: string;
}

function moveRecords<Item extends { role: string }>(
  { store }: Services,
  records: Collection<Item>,
  { from, to }: Move,
  also?: (item: Item) => Promise<Change>,
): Promise<number> {
  return retrying(async () => {
    const found = (await records.list()).filter(({ role }) => role === from);
    const more = also ? await Promise.all(found.map(also)) : [];
    await commit(store, ...found.map((item) => records.replace(item, { ...item, role: to })), ...more);
    return found.length;
  });
}

async function moveAccount(call: UserCall, id: string, { from, to }: Move): Promise<void> {
  const moved = (role: string): string => (role === from ? to : role);
  let held = { role: false, keys: false };
  const target = await administerAccount(call, id, ({ role, credentials }) => {
    held = { role: role === from, keys: credentials.apiKeys.some((key) => key.role === from) };
    return {
      set: { role: moved(role) },
      isRoleDerived: true,
      credentials: { apiKeys: credentials.apiKeys.map((key) => ({ ...key, role: moved(key.role) })) },
    };
  }).catch((thrown) => {
    if (!hasCode(thrown, 'not_found')) throw thrown;
  });
  if (target && (held.role || held.keys))
    await announce(call, held.role ? 'role_changed' : 'key_role_changed', { target, detail: `${from} to ${to}` });
}

/** Gives a role's users, API keys, invitations and clients another. With a cursor in the result, there are more users to read. */
export async function moveRole(
  call: UserCall,
  move: Move,
  cursor: string | undefined,
): Promise<{ users: number; keys: number; invitations: number; clients: number; nextCursor: string | null }> {
  const { services } = call;
  const keysToMove = ({ credentials }: Account): number =>
    credentials.apiKeys.filter(({ role }) => role === move.from).length;
  const done = {
    users: 0,
    keys: 0,
    invitations: await moveRecords(services, invitations(services), move),
    // A client's tokens keep the role that they were issued with, which would work again if the config listed it again.
    clients: await moveRecords(services, clients(services), move, ({ id }) => endingWithoutAccount(services, id)),
  };
  let [scanned, changed] = [0, 0];
  for await (const batch of scanAccounts(services, cursor)) {
    const holders = batch.accounts.filter((account) => account.role === move.from || keysToMove(account) > 0);
    for (let at = 0; at < holders.length; at += AT_ONCE) {
      await Promise.all(holders.slice(at, at + AT_ONCE).map(({ id }) => moveAccount(call, id, move)));
    }
    done.users += holders.filter(({ role }) => role === move.from).length;
    done.keys += holders.reduce((sum, account) => sum + keysToMove(account), 0);
    [scanned, changed] = [scanned + batch.accounts.length, changed + holders.length];
    if (changed >= MAX_CHANGED || scanned >= MAX_SCANNED) return { ...done, nextCursor: batch.cursor };
  }
  return { ...done, nextCursor: null };
}
