import { requireStore, type Settings } from '../env/settings.js';
import { GatehouseError } from '../errors.js';
import type { Runtime } from '../runtime.js';
import { createKeys } from '../store/keys.js';
import type { Claims } from '../tokens/tokens.js';

const TIMEOUT_MS = 1500;
const READ = `#!lua flags=allow-key-locking
return redis.call('ZRANGEBYSCORE', KEYS[1], ARGV[1], '+inf')`;

/** `stale` means that the session lives on, but the token's role is out of date. */
type Verdict = 'good' | 'stale' | 'ended';

/** `session:<id>`, `ended:<user>` or `stale:<user>`, to the lowest version that is still good. */
type List = Map<string, number>;

function parseList(entries: string[]): List {
  const list: List = new Map();
  for (const entry of entries) {
    const [kind, id, version = 'Infinity'] = entry.split(':');
    list.set(`${kind}:${id}`, Math.max(Number(version), list.get(`${kind}:${id}`) ?? 0));
  }
  return list;
}

function judge(list: List, { sessionId, userId, version }: Claims): Verdict {
  if (list.has(`session:${sessionId}`) || version < (list.get(`ended:${userId}`) ?? 0)) return 'ended';
  return version < (list.get(`stale:${userId}`) ?? 0) ? 'stale' : 'good';
}

/** Checks tokens against the list of recent revocations, which it reads at most once in each lag window. */
export function createRevocationCheck(settings: Settings, { now, log }: Runtime): (claims: Claims) => Promise<Verdict> {
  const lag = settings.revocationLag;
  if (lag === 'off') return async () => 'good';
  const { url, token } = requireStore(settings);

  async function read(): Promise<List> {
    const body = JSON.stringify(['EVAL', READ, '1', createKeys(settings.prefix).revocations, String(now())]);
    const headers = { authorization: `Bearer ${token}` };
    try {
      const reply = await fetch(url, { method: 'POST', headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) });
      return parseList((await reply.json()).result);
    } catch {
      throw new GatehouseError('store_unavailable', { detail: 'The gate could not read the revocations.' });
    }
  }

  if (lag === 0) return async (claims) => judge(await read(), claims);

  let list: List = new Map();
  let nextReadAt = 0;
  let reading: Promise<void> | undefined;
  let storeIsDown = false;

  const update = async (): Promise<void> => {
    nextReadAt = now() + lag * 1000;
    try {
      list = await read();
      storeIsDown = false;
    } catch {
      log('revocations_unavailable', { detail: 'Unexpired tokens are admitted on the last list that was read.' });
      storeIsDown = true;
      nextReadAt = now() + lag * 1000;
    }
  };

  return async (claims) => {
    const due = now() >= nextReadAt;
    if (due) reading = update();
    // In an outage only the one request that tries the store again waits for it.
    if (due || !storeIsDown) await reading;
    return judge(list, claims);
  };
}
