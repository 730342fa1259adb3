import type { Runtime } from '../core/runtime.js';
import type { Settings } from '../core/settings.js';
import type { ScriptRunner } from '../core/store/script.js';
import type { Claims } from '../core/tokens/verify.js';

// As one text, which costs far less to send and to parse than thousands of short ones.
const READ = `local list, now = KEYS[1], ARGV[1]
return {table.concat(redis.call('ZRANGEBYSCORE', list, now, '+inf'), ' ')}`;

/** `stale` means that the session lives on, but the token's role is out of date. */
type Verdict = 'good' | 'stale' | 'ended';

/** For each kind of entry, from the id to the lowest version that is still good. An app is a client or a consent. */
type List = Record<'session' | 'app' | 'ended' | 'stale', Map<string, number>>;

function parseList([entries = '']: string[]): List {
  const list: List = { session: new Map(), app: new Map(), ended: new Map(), stale: new Map() };
  for (const entry of entries.split(' ')) {
    const [kind, id = '', version] = entry.split(':');
    const ids: Map<string, number> | undefined = list[kind as keyof List];
    ids?.set(id, Math.max(Number(version ?? 0), ids.get(id) ?? 0));
  }
  return list;
}

function judge(list: List, { sessionId, userId, version, app }: Claims): Verdict {
  if (app && (list.app.has(app.clientId) || list.app.has(app.consentId ?? ''))) return 'ended';
  if (list.session.has(sessionId) || version < (list.ended.get(userId) ?? 0)) return 'ended';
  return version < (list.stale.get(userId) ?? 0) ? 'stale' : 'good';
}

/** Checks tokens against the list of recent revocations, which it reads at most once in each lag window. */
export function createRevocationCheck(
  settings: Settings,
  store: ScriptRunner,
  { now, log }: Runtime,
): (claims: Claims) => Promise<Verdict> {
  const lag = settings.revocationLag;
  if (lag === 'off') return async () => 'good';
  const read = async (): Promise<List> => parseList(await store.run(READ, [store.keys.revocations], [now()]));
  if (lag === 0) return async (claims) => judge(await read(), claims);

  let list = parseList([]);
  let listAskedAt = 0;
  let nextReadAt = 0;
  let reading: Promise<void> | undefined;
  let storeIsDown = false;

  const update = async (): Promise<void> => {
    const askedAt = now();
    nextReadAt = askedAt + lag * 1000;
    try {
      const found = await read();
      // A read can outlast a short lag, and be overtaken by the next.
      if (askedAt >= listAskedAt) [list, listAskedAt] = [found, askedAt];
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
