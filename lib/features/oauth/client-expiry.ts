import { APP_SESSION_TTL } from '../../accounts/sessions/sessions.js';
import { readAccount } from '../../accounts/users/lookup.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { type Command, commit, read, retrying } from '../../services/store/batch.js';
import { type Client, type ClientSession, clients } from './clients.js';
import { consentOf } from './consents.js';
import type { Approval } from './grants.js';
import { clientsWithSessions } from './session-scan.js';

const HOUR_MS = 60 * 60 * 1000;
/** Strangers may fill the collection this far, which leaves room for the administrator's own clients. */
const ROOM_FOR_STRANGERS = 400;
/** How long a client is kept with no use: after it registered, and after its last session must have ended. */
const UNUSED_LIFE_MS = 12 * HOUR_MS;
/** For this long after a registration or a code, the sign-in may be under way, so no flood takes the client's place. */
const TIME_TO_FINISH_MS = HOUR_MS;
/** From a code to the latest end of the session that it starts. */
const SESSION_REACH_MS = TIME_TO_FINISH_MS + APP_SESSION_TTL * 1000;
/** Past this many sessions a client is followed by its users. Past this many of those, it stays until it expires. */
const MAX_FOLLOWED = 5;

const afterSessionsFrom = (now: number): string => new Date(now + SESSION_REACH_MS + UNUSED_LIFE_MS).toISOString();

function following(earlier: ClientSession[], added: ClientSession): ClientSession[] | null {
  const all = [...earlier, added];
  if (all.length <= MAX_FOLLOWED && all.every(({ sessionId }) => sessionId)) return all;
  const byUser = new Map(all.map(({ userId, approvedAt }) => [userId, { userId, approvedAt }]));
  return byUser.size <= MAX_FOLLOWED ? [...byUser.values()] : null;
}

/** Keeps a client that registered itself for as long as this approval's session can live. Call it before the code exists. */
export async function keepClientFor(services: Services, { id, dynamic }: Client, approval: Approval): Promise<void> {
  if (!dynamic) return;
  await retrying(async () => {
    const client = await clients(services).get(id);
    if (!client) return;
    const now = services.now();
    const { expiresAt, sessions = [] } = client;
    const covers = ({ sessionId, userId, approvedAt }: ClientSession): boolean =>
      !sessionId && userId === approval.userId && approvedAt + HOUR_MS > now;
    // Many sign-ins at one time would otherwise all write the client's record.
    if ((!sessions || sessions.some(covers)) && Date.parse(expiresAt ?? '') >= now + SESSION_REACH_MS) return;
    const mayLive = ({ approvedAt }: ClientSession): boolean => approvedAt + HOUR_MS + SESSION_REACH_MS > now;
    const added = { sessionId: approval.sessionId, userId: approval.userId, approvedAt: now };
    const followed = expiresAt && sessions ? following(sessions.filter(mayLive), added) : null;
    const kept = { ...client, expiresAt: afterSessionsFrom(now), sessions: followed };
    await commit(services.store, clients(services).replace(client, kept));
  });
}

/** The first release kept an allowed client for good, with no note of its sessions. This gives each such client an expiry. */
async function listWithExpiry(services: Services): Promise<Client[]> {
  const all = await clients(services).list();
  const lasting = all.filter(({ dynamic, expiresAt }) => dynamic && !expiresAt);
  if (lasting.length === 0) return all;
  const inUse = await clientsWithSessions(services);
  const expiresAt = afterSessionsFrom(services.now());
  const changes = lasting.map((client) =>
    clients(services).replace(client, { ...client, expiresAt, sessions: inUse && !inUse.has(client.id) ? [] : null }),
  );
  await commit(services.store, ...changes);
  return clients(services).list();
}

/** A followed session, with its client's id. */
type Followed = ClientSession & { id: string };

/**
 * Those of the named sessions that have not ended for good, in one round trip. It knows fewer ways to end than
 * `readSession` does, so it can only err towards keeping a client.
 */
async function liveSessions({ store, now }: Services, followed: Followed[]): Promise<Followed[]> {
  const named = followed.filter(({ sessionId }) => sessionId);
  const rows = await read(
    store,
    ...named.flatMap(({ id, sessionId = '', userId }): Command[] => [
      ['HMGET', store.keys.session(sessionId), 'endsAt', 'version', 'consentId'],
      ['HMGET', store.keys.user(userId), 'endedBelow', `app:${id}`],
    ]),
  );
  return named.filter((_, at) => {
    const [endsAt, version, consentId = ''] = rows[2 * at] ?? [];
    const [endedBelow, consent] = rows[2 * at + 1] ?? [];
    return Number(endsAt) > now() && Number(version) >= Number(endedBelow) && consent?.includes(consentId);
  });
}

/** Those that stand for all the sessions of a user who may still have one. */
async function liveUsers(services: Services, followed: Followed[]): Promise<Followed[]> {
  const unnamed = followed.filter(({ sessionId }) => !sessionId);
  const userIds = [...new Set(unnamed.map(({ userId }) => userId))];
  const accounts = await Promise.all(userIds.map((userId) => readAccount(services, userId)));
  return unnamed.filter(({ id, userId }) => {
    const account = accounts[userIds.indexOf(userId)];
    return account && !account.disabled && consentOf(account, id);
  });
}

async function withoutSessions(services: Services, candidates: Client[]): Promise<Client[]> {
  const followed = candidates.flatMap(({ id, sessions }) => (sessions ?? []).map((session) => ({ id, ...session })));
  const live = (await Promise.all([liveSessions(services, followed), liveUsers(services, followed)])).flat();
  return candidates.filter((client) => !live.some(({ id }) => id === client.id));
}

/** Removes as many idle clients as a new one needs: first those that nobody allowed, and of those the oldest. */
async function makeRoom(services: Services, all: Client[], newcomer: Client): Promise<void> {
  const needed = all.length + 1 - ROOM_FOR_STRANGERS;
  if (needed <= 0) return;
  const hadTime = (since: number): boolean => since + TIME_TO_FINISH_MS <= services.now();
  const isSettled = ({ approvedAt }: ClientSession): boolean => hadTime(approvedAt);
  // A user has allowed a document's client, so it goes before a registration, however new, that nobody has.
  const mayGo = ({ createdAt, document }: Client): boolean =>
    hadTime(Date.parse(createdAt)) || Boolean(newcomer.document && !document);
  const candidates = all.filter(
    (client) =>
      client.dynamic &&
      client.expiresAt &&
      mayGo(client) &&
      client.sessions !== null &&
      (client.sessions ?? []).every(isSettled),
  );
  const idle = await withoutSessions(services, candidates.reverse());
  if (idle.length < needed) {
    const message = `There may be ${ROOM_FOR_STRANGERS} clients at most, and those here are new or in use. Try again later.`;
    throw new GatehouseError('limit_reached', { message });
  }
  const worth = (client: Client): number => (hadTime(Date.parse(client.createdAt)) ? Number('sessions' in client) : 2);
  idle.sort((a, b) => worth(a) - worth(b));
  // A code that was issued meanwhile has changed its client's record, which fails this commit.
  await commit(services.store, ...idle.slice(0, needed).map((client) => clients(services).replace(client, null)));
}

/**
 * Stores a client that registered itself. Throws `limit_reached` if no other can give way. `isWanted` decides from the
 * other clients, and is asked again if one is added meanwhile.
 */
export async function addSelfRegistered(
  services: Services,
  client: Client,
  isWanted?: (all: Client[]) => boolean,
): Promise<void> {
  const expiresAt = new Date(services.now() + UNUSED_LIFE_MS).toISOString();
  await retrying(async () => {
    const all = await listWithExpiry(services);
    if (isWanted && !isWanted(all)) return;
    await makeRoom(services, all, client);
    const room = Math.min(isWanted ? all.length + 1 : Infinity, ROOM_FOR_STRANGERS);
    try {
      await clients(services).add({ ...client, expiresAt }, room);
    } catch (thrown) {
      // Another registration took the room that this one made.
      throw hasCode(thrown, 'limit_reached') ? new GatehouseError('conflict') : thrown;
    }
  });
}
