import { randomBytes } from 'node:crypto';
import { record } from '../../../accounts/audit/actions.js';
import { limitRequest } from '../../../accounts/request-limits.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import type { Services } from '../../../services/index.js';
import { commit, readList, retrying } from '../../../services/store/batch.js';
import { idOf } from '../../../services/store/digest.js';
import type { UserCall } from '../../../web/call.js';
import { type Client, clients } from '../clients.js';

/** How many of the stored clients may be of this kind, and how many of them one user may have been the first to allow. */
const ROOM = { all: 200, perUser: 10 };
const ROOM_FOR_STRANGERS = 400;

const prefixOf = (url: string): string => idOf(url).slice(0, 16);

/**
 * An id of the usual shape, so the URL is in no key, path or revocation. Its first half finds it by the URL. The second
 * is random, so that a client that was deleted comes back without its old consents, sessions and revocation.
 */
export function newIdFor(url: string): string {
  return prefixOf(url) + randomBytes(8).toString('hex');
}

/** The stored client of a URL. A merged backup can bring a deleted one back beside its successor, which stays in use. */
export async function storedClientAt(services: Services, url: string): Promise<Client | null> {
  const prefix = prefixOf(url);
  const ids = await readList(services.store, ['HKEYS', services.store.keys.clients]);
  const found = await Promise.all(ids.filter((id) => id.startsWith(prefix)).map((id) => clients(services).get(id)));
  const matching = found.filter((client): client is Client => client?.document?.url === url);
  return matching.sort((a, b) => b.createdAt.localeCompare(a.createdAt))[0] ?? null;
}

/** Stores a document's client as a user allows it, and never before. Any other client is stored already. */
export async function keepClient(call: UserCall, client: Client): Promise<Client> {
  const { services, user } = call;
  const { store } = services;
  const { document } = client;
  if (!document || document.addedBy) return client;
  await limitRequest(call, 'signUp');
  const addedBy = idOf(user.id);
  const added = { ...client, document: { ...document, addedBy } };
  const kept = await retrying(async () => {
    const { length } = await readList(store, ['HKEYS', store.keys.clients]);
    const living = await clients(services).list();
    const present = living.find((other) => other.document?.url === document.url);
    if (present) return present;
    const ofKind = living.filter((other) => other.document);
    const own = ofKind.filter((other) => other.document?.addedBy === addedBy);
    if (living.length >= ROOM_FOR_STRANGERS || ofKind.length >= ROOM.all || own.length >= ROOM.perUser)
      throw visitorError('limit_reached', 'consent.noRoom');
    await commit(store, {
      conditions: [[['HLEN', store.keys.clients], 'is', length, 'conflict']],
      writes: [['HSET', store.keys.clients, added.id, JSON.stringify(added)]],
    });
    return added;
  });
  if (kept === added) await record(call, 'client_registered', { target: added, detail: document.url });
  return kept;
}
