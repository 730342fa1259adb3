import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import type { Services } from '../../../services/index.js';
import type { UsableMetadata } from '../declared-metadata.js';
import { readDocument } from './document.js';
import { download } from './download.js';
import { INTERNET } from './network.js';

const MAX_DOCUMENTS = 200;
const LIFE_SECONDS = { least: 60, usual: 5 * 60, most: 60 * 60 };

/** A valid document. Times are in milliseconds. */
export interface Fetched {
  description: UsableMetadata;
  fetchedAt: number;
  staleAt: number;
}

interface Cache {
  kept: Map<string, Fetched>;
  running: Map<string, Promise<Fetched>>;
}

/** In an instance's memory, so that a fetch leaves nothing in the store. */
const caches = new WeakMap<Services, Cache>();

/** @see https://www.rfc-editor.org/rfc/rfc9111#section-5.2.2 */
function lifeOf(cacheControl: string): number {
  const asked = /\bno-(store|cache)\b/i.test(cacheControl) ? 0 : /\bmax-age="?(\d+)/i.exec(cacheControl)?.[1];
  return Math.min(Math.max(Number(asked ?? LIFE_SECONDS.usual), LIFE_SECONDS.least), LIFE_SECONDS.most);
}

async function fetchInto(kept: Cache['kept'], { now, log }: Services, url: string): Promise<Fetched> {
  const [fetchedAt, target] = [now(), new URL(url)];
  const { json, cacheControl } = await download(INTERNET, target).catch((thrown: NodeJS.ErrnoException) => {
    log('client_document_unavailable', { host: target.host, detail: thrown.code ?? thrown.message });
    // One error for every cause, or a caller could map the network with it.
    throw visitorError('invalid_request', 'consent.noDocument', { host: target.host });
  });
  const fetched = { description: readDocument(url, json), fetchedAt, staleAt: now() + lifeOf(cacheControl) * 1000 };
  kept.delete(url);
  const [oldest = ''] = kept.keys();
  if (kept.size >= MAX_DOCUMENTS) kept.delete(oldest);
  kept.set(url, fetched);
  return fetched;
}

/**
 * The document at an accepted URL. Requests at one time share a fetch, and no failure is kept. `charge` is called unless
 * the document is at hand, and throws to refuse this caller alone.
 */
export async function documentAt(services: Services, url: string, charge: () => Promise<void>): Promise<Fetched> {
  const cache: Cache = caches.get(services) ?? { kept: new Map(), running: new Map() };
  caches.set(services, cache);
  const { kept, running } = cache;
  function atHand(): Fetched | Promise<Fetched> | undefined {
    const found = kept.get(url);
    return found && found.staleAt > services.now() ? found : running.get(url);
  }
  function start(): Promise<Fetched> {
    const fetching = fetchInto(kept, services, url).finally(() => running.delete(url));
    running.set(url, fetching);
    return fetching;
  }
  return atHand() ?? charge().then(() => atHand() ?? start());
}
