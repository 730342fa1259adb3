import { APP_SESSION_TTL } from '../../accounts/sessions/sessions.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { type Command, commit, read, retrying } from '../../services/store/batch.js';
import { type Client, type ClientSession, clients } from './clients.js';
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
/** A client with more sessions than this is not followed one by one, and stays until the last must have ended. */
const MAX_FOLLOWED = 5;

const afterSessionsFrom = (now: number): string => new Date(now + SESSION_REACH_MS + UNUSED_LIFE_MS).toISOString();

/** Keeps a client that registered itself for as long as this approval's session can live. Call it before the code exists. */
export async function keepClientFor(services: Services, { id, dynamic }: Client, approval: Approval): Promise<void> {
  if (!dynamic) return;
  await retrying(async () => {
    const client = await clients(services).get(id);
    if (!client) return;
    const now = services.now();
    const { expiresAt, sessions = [] } = client;
    // Users who share a client would otherwise all write its record at each sign-in.
    if (!sessions && Date.parse(expiresAt ?? '') >= now + SESSION_REACH_MS) return;
    const earlier = expiresAt ? sessions?.filter(({ approvedAt }) => approvedAt + SESSION_REACH_MS > now) : undefined;
    const added = { sessionId: approval.sessionId, userId: approval.userId, approvedAt: now };
    const followed = earlier && earlier.length < MAX_FOLLOWED ? [...earlier, added] : null;
    const kept = { ...client, expiresAt: afterSessionsFrom(now), sessions: followed };
    await commit(services.store, clients(services).replace(client, kept));
  });
}

/** The first release kept an allowed client for good, with no note of its sessions. This gives each such client an expiry. */
async function startExpiry(services: Services, all: Client[]): Promise<void> {
  const lasting = all.filter(({ dynamic, expiresAt }) => dynamic && !expiresAt);
  if (lasting.length === 0) return;
  const inUse = await clientsWithSessions(services);
  const expiresAt = afterSessionsFrom(services.now());
  const changes = lasting.map((client) =>
    clients(services).replace(client, { ...client, expiresAt, sessions: inUse && !inUse.has(client.id) ? [] : null }),
  );
  await commit(services.store, ...changes);
}

/**
 * Those of the clients whose sessions have all ended for good, in one round trip. It knows fewer ways to end than
 * `readSession` does, so it can only err towards keeping a client.
 */
async function withoutSessions({ store, now }: Services, candidates: Client[]): Promise<Client[]> {
  const followed = candidates.flatMap(({ id, sessions }) => (sessions ?? []).map((session) => ({ id, ...session })));
  const rows = await read(
    store,
    ...followed.flatMap(({ id, sessionId, userId }): Command[] => [
      ['HMGET', store.keys.session(sessionId), 'endsAt', 'version', 'consentId'],
      ['HMGET', store.keys.user(userId), 'endedBelow', `app:${id}`],
    ]),
  );
  const live = followed.filter((_, at) => {
    const [endsAt, version, consentId = ''] = rows[2 * at] ?? [];
    const [endedBelow, consent] = rows[2 * at + 1] ?? [];
    return Number(endsAt) > now() && Number(version) >= Number(endedBelow) && consent?.includes(consentId);
  });
  return candidates.filter((client) => !live.some(({ id }) => id === client.id));
}

/** Removes as many idle clients as a new one needs: first those that nobody allowed, and of those the oldest. */
async function makeRoom(services: Services, all: Client[]): Promise<void> {
  const needed = all.length + 1 - ROOM_FOR_STRANGERS;
  if (needed <= 0) return;
  const hadTime = (since: number): boolean => since + TIME_TO_FINISH_MS <= services.now();
  const isSettled = ({ approvedAt }: ClientSession): boolean => hadTime(approvedAt);
  const candidates = all.filter(
    ({ dynamic, expiresAt, createdAt, sessions = [] }) =>
      dynamic && expiresAt && hadTime(Date.parse(createdAt)) && sessions?.every(isSettled),
  );
  const idle = await withoutSessions(services, candidates.reverse());
  if (idle.length < needed) {
    const message = `There may be ${ROOM_FOR_STRANGERS} clients at most, and those here are new or in use. Try again later.`;
    throw new GatehouseError('limit_reached', { message });
  }
  idle.sort((a, b) => Number('sessions' in a) - Number('sessions' in b));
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
    await startExpiry(services, await clients(services).list());
    const all = await clients(services).list();
    if (isWanted && !isWanted(all)) return;
    await makeRoom(services, all);
    const room = Math.min(isWanted ? all.length + 1 : Infinity, ROOM_FOR_STRANGERS);
    try {
      await clients(services).add({ ...client, expiresAt }, room);
    } catch (thrown) {
      // Another registration took the room that this one made.
      throw hasCode(thrown, 'limit_reached') ? new GatehouseError('conflict') : thrown;
    }
  });
}
