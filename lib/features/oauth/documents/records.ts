import { randomBytes } from 'node:crypto';
import { record } from '../../../accounts/audit/actions.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { type GatehouseError, hasCode } from '../../../core/errors.js';
import type { Services } from '../../../services/index.js';
import { readList } from '../../../services/store/batch.js';
import { idOf } from '../../../services/store/digest.js';
import type { UserCall } from '../../../web/call.js';
import { addSelfRegistered } from '../client-expiry.js';
import { type Client, clients } from '../clients.js';

/** How many of the stored clients may be of this kind, and how many of them one user may have been the first to allow. */
const ROOM = { all: 200, perUser: 10 };

const noRoom = (): GatehouseError => visitorError('limit_reached', 'consent.noRoom');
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
export async function storeIfNew(call: UserCall, client: Client): Promise<Client> {
  const { services, user } = call;
  const { document } = client;
  if (!document || document.addedBy) return client;
  const { url } = document;
  const addedBy = idOf(user.id);
  function isWanted(all: Client[]): boolean {
    const ofKind = all.flatMap((other) => other.document ?? []);
    if (ofKind.some((other) => other.url === url)) return false;
    if (ofKind.length < ROOM.all && ofKind.filter((other) => other.addedBy === addedBy).length < ROOM.perUser)
      return true;
    throw noRoom();
  }
  await addSelfRegistered(services, { ...client, document: { ...document, addedBy } }, isWanted).catch((thrown) => {
    throw hasCode(thrown, 'limit_reached') ? noRoom() : thrown;
  });
  const stored = await storedClientAt(services, url);
  if (!stored) throw visitorError('invalid_request', 'consent.unknownApp');
  if (stored.id === client.id) await record(call, 'client_registered', { target: stored, detail: url });
  return stored;
}
