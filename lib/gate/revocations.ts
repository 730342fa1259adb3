import { hasCode } from '../core/errors.js';
import type { Runtime } from '../core/runtime.js';
import type { Settings } from '../core/settings.js';
import { storedId } from '../core/store/keys.js';
import type { ScriptRunner } from '../core/store/script.js';
import { runScript } from '../core/store/script.js';
import { ADMIN_TOKEN_USER } from '../core/tokens/kinds.js';
import type { Claims } from '../core/tokens/verify.js';
import { keepForLag } from './lookups.js';
import { type RevocationList, readList } from './revocation-list.js';

/** Gives nothing for a session that has ended. Its owner has no version if deleted, or if not an account. */
const READ_SESSION = `
local began, client, consent = unpack(redis.call('HMGET', keys.session, 'version', 'clientId', 'consentId'))
if not began or redis.call('ZSCORE', keys.list, 'app:' .. client) then return end
local version, endedBelow, allowed = unpack(redis.call('HMGET', keys.user, 'version', 'endedBelow', 'app:' .. client))
if began - (endedBelow or 0) < 0 or not string.find(allowed or '', consent, 1, true) then return end
return {began = began, version = version}`;

/** `stale` means that the session lives on, but the token's role is out of date. */
type Verdict = 'good' | 'stale' | 'ended';

type Judge = (claims: Claims) => Verdict | Promise<Verdict>;

function judgeByList(entries: Iterable<string>, bySession: Judge): Judge {
  // For each kind of entry, from the id to the lowest version that is still good. An app is a client or a consent.
  const list = { session: new Map(), app: new Map(), ended: new Map(), stale: new Map(), ask: new Map() };
  for (const entry of entries) {
    const [kind, id, version = 0] = entry.split(':');
    const ids: Map<unknown, number> | undefined = list[kind as keyof typeof list];
    ids?.set(id, Math.max(Number(version), ids.get(id) ?? 0));
  }
  return (claims) => {
    const { sessionId, version, app } = claims;
    const userId = storedId(claims.userId);
    if (app && (list.app.has(app.clientId) || list.app.has(app.consentId))) return 'ended';
    if (list.session.has(sessionId) || version < (list.ended.get(userId) ?? 0)) return 'ended';
    if (list.ask.has(userId)) return bySession(claims);
    return version < (list.stale.get(userId) ?? 0) ? 'stale' : 'good';
  };
}

/** For a list that is too long, or an owner with too many entries: asks once in a lag window. An outage then refuses. */
function judgeBySession(settings: Settings, store: ScriptRunner, now: () => number): Judge {
  const { keys } = store;
  const find = keepForLag(settings, now, (ids) => {
    const [sessionId, userId] = ids.split(' ') as [string, string];
    const names = { session: keys.session(sessionId), user: keys.user(userId), list: keys.revocations };
    return runScript<'began' | 'version'>(store, READ_SESSION, names, {});
  });
  return async ({ sessionId, userId, version, app }) => {
    const found = await find(`${sessionId} ${userId}`);
    const isAccount = userId !== ADMIN_TOKEN_USER && userId !== app?.clientId;
    if (!found.began || (isAccount && !found.version)) return 'ended';
    return version < Number(found.version ?? 0) ? 'stale' : 'good';
  };
}

/** Checks tokens against the list of recent revocations, which it reads at most once in each lag window. */
export function createRevocationCheck(
  settings: Settings,
  store: ScriptRunner,
  { now, log }: Runtime,
): (claims: Claims) => Promise<Verdict> {
  const lag = settings.revocationLag;
  if (lag === 'off') return async () => 'good';
  const bySession = judgeBySession(settings, store, now);

  // Any copy will do to start from, since each is a whole list as it once stood.
  let last: [RevocationList | null, Judge] = [null, bySession];

  async function read(): Promise<Judge> {
    try {
      const before = last;
      const list = await readList(store, before[0], now());
      last = list === before[0] ? before : [list, list ? judgeByList(list.entries, bySession) : bySession];
      return last[1];
    } catch (thrown) {
      // A store of another format is no outage: its revocations may be where this version does not look.
      if (hasCode(thrown, 'misconfigured')) return () => Promise.reject(thrown);
      throw thrown;
    }
  }
  if (lag === 0) return async (claims) => (await read())(claims);

  let judge = judgeByList([], bySession);
  let judgeAskedAt = 0;
  let nextReadAt = 0;
  let reading: Promise<void> | undefined;

  const update = async (): Promise<void> => {
    const askedAt = now();
    nextReadAt = askedAt + lag * 1000;
    try {
      const found = await read();
      // A read can outlast a short lag, and be overtaken by the next.
      if (askedAt >= judgeAskedAt) [judge, judgeAskedAt] = [found, askedAt];
    } catch {
      log('revocations_unavailable', { detail: 'Unexpired tokens are admitted on the last list that was read.' });
      nextReadAt = now() + lag * 1000;
    }
  };

  return async (claims) => {
    if (now() >= nextReadAt) reading = update();
    // Also after a failed read. The store may be back, and the last list may be hours old.
    await reading;
    return judge(claims);
  };
}
