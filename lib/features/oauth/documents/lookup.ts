import { isDeepStrictEqual } from 'node:util';
import { countAgainst } from '../../../accounts/request-limits.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { lowestRole } from '../../../core/rules/access.js';
import type { Services } from '../../../services/index.js';
import { createLimiter, type Limiter } from '../../../services/rate-limits/limiter.js';
import { commit, retrying } from '../../../services/store/batch.js';
import { idOf } from '../../../services/store/digest.js';
import type { Call, UserCall } from '../../../web/call.js';
import { type Client, clients } from '../clients.js';
import { knownScopes } from '../scopes.js';
import { documentAt, type Fetched } from './cache.js';
import { newIdFor, storedClientAt } from './records.js';
import { isAcceptedUrl, isDocumentUrl, isUrlId } from './url.js';

const PER_HOST = { attempts: 60, seconds: 60 };

/** The stored client that goes by this `client_id`. It fetches nothing, so a host that is down signs nobody out. */
export async function findClient(services: Services, clientId: string): Promise<Client | null> {
  if (isUrlId(clientId)) return isAcceptedUrl(services, clientId) ? storedClientAt(services, clientId) : null;
  const client = await clients(services).get(clientId);
  // By its internal id, a document's client would get past both the config and its document.
  return client?.document ? null : client;
}

/** Throws a visitor's error for a URL that will not be fetched. */
export function requireAcceptedUrl(services: Services, url: string): void {
  if (isAcceptedUrl(services, url)) return;
  if (!services.config.oauth.clientMetadataDocuments) throw visitorError('invalid_request', 'consent.unknownApp');
  if (!isDocumentUrl(url)) throw visitorError('invalid_request', 'consent.badDocumentUrl');
  throw visitorError('invalid_request', 'consent.hostRefused', { host: new URL(url).host });
}

function count(call: Call, limiter: Limiter, id: string): Promise<void> {
  return countAgainst(call, limiter, idOf(id), 'client document');
}

/** A stored client is spared the host's limit, or made-up URLs on its host could shut it out. */
async function chargeFetch(call: UserCall, url: string): Promise<void> {
  const { services, user } = call;
  await count(call, services.limiters.signUp, `client document ${user.id}`);
  if (await storedClientAt(services, url)) return;
  await count(call, createLimiter(services.store, 'client-document', PER_HOST), new URL(url).host);
}

function unstoredClient({ config, now }: Services, url: string, { description, fetchedAt }: Fetched): Client {
  return {
    id: newIdFor(url),
    ...description,
    type: 'public',
    scopes: knownScopes(config),
    groups: [],
    role: lowestRole(config),
    dynamic: true,
    createdAt: new Date(now()).toISOString(),
    secretHash: null,
    expiresAt: null,
    document: { url, changedAt: fetchedAt },
  };
}

/** Brings a stored client up to its document, unless another instance has seen a later one. */
async function revise(services: Services, stored: Client, { description, fetchedAt }: Fetched): Promise<Client> {
  const { document } = stored;
  const described = { ...stored, ...description };
  if (!document || fetchedAt < document.changedAt || isDeepStrictEqual(described, stored)) return stored;
  const revised = { ...described, document: { ...document, changedAt: services.now() } };
  await commit(services.store, clients(services).replace(stored, revised));
  return revised;
}

/** The client as its document describes it now. It is not stored unless a user has allowed it. */
export async function describedClient(call: UserCall, url: string): Promise<Client> {
  const { services } = call;
  requireAcceptedUrl(services, url);
  const fetched = await documentAt(services, url, () => chargeFetch(call, url));
  return retrying(async () => {
    const stored = await storedClientAt(services, url);
    return stored ? revise(services, stored, fetched) : unstoredClient(services, url, fetched);
  });
}
