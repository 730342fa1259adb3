import { type AuditEvent, DAY_MS, idAt, positionOf } from '../../core/audit.js';
import { runScript, toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { read } from '../../services/store/batch.js';
import type { ListPage } from '../../web/lists.js';
import { decodedId } from '../users/ids.js';
import { findMeant } from '../users/lookup.js';
import { type Action, KINDS, kindOf } from './actions.js';

const CHUNK = 1000;

/** Which events to give. `user` is an id or a name, as actor or as target. Times are ISO 8601. */
export interface Filter {
  user?: string | undefined;
  action?: Action | undefined;
  from?: string | undefined;
  to?: string | undefined;
}

// JSON escapes every quote inside a value, so a user agent cannot imitate one of the pairs that are looked for.
// It escapes line breaks too, so those can separate the parties and the events.
const SEARCH = `
local wanted, chunk = tonumber(args.wanted), tonumber(args.chunk)
local function holdsAny(event, parties)
  for party in string.gmatch(parties, '[^\\n]+') do
    if string.find(event, party, 1, true) then return true end
  end
  return false
end
local function matches(event)
  if not string.find(event, args.action, 1, true) then return false end
  if args.ids == '' or holdsAny(event, args.ids) then return true end
  return args.names ~= '' and holdsAny(string.lower(event), string.lower(args.names))
end

local found = {}
for _, log in pairs(keys) do
  local from, count = args.newest, 0
  repeat
    local events = redis.call('ZREVRANGEBYLEX', log, '(' .. from, '[' .. args.oldest, 'LIMIT', 0, chunk)
    for _, event in ipairs(events) do
      if count < wanted and matches(event) then
        found[#found + 1] = event
        count = count + 1
      end
    end
    from = events[#events]
  until count == wanted or #events < chunk
end
return {events = table.concat(found, '\\n')}`;

const pair = (name: keyof AuditEvent, value: string): string => `"${name}":${JSON.stringify(value)}`;

/** What to look for. Letter case counts in ids alone. A name that nobody has now may be a deleted user's, which only the events still hold. */
async function userPairs(services: Services, user: string): Promise<{ ids: string; names: string }> {
  const [meant, given] = [await findMeant(services, user), decodedId(user)];
  // Someone may have taken a deleted user's id as their name, which must not hide that user's events.
  const ids = [...new Set([meant?.id ?? given, given])].flatMap((id) => [pair('actor', id), pair('target', id)]);
  const names = meant || given !== user ? [] : [pair('actorName', user), pair('targetName', user)];
  return { ids: ids.join('\n'), names: names.join('\n') };
}

/** The gate knows ids alone, so the actor of its events gets a name here. */
async function withNames({ store }: Services, events: AuditEvent[]): Promise<AuditEvent[]> {
  const ids = [...new Set(events.flatMap(({ actor, actorName }) => (actor && !actorName ? [actor] : [])))];
  const names = await read(
    store,
    ...ids.map((id): ['HGET', string, string] => ['HGET', store.keys.user(id), 'username']),
  );
  return events.map((event) => ({
    ...event,
    actorName: event.actorName ?? (names[ids.indexOf(event.actor ?? '')]?.[0] || null),
  }));
}

/** One page of events, newest first. */
export async function listEvents(
  services: Services,
  { user, action, from, to, limit, cursor }: Filter & { limit: number; cursor?: string | undefined },
): Promise<ListPage<AuditEvent>> {
  const { store, config, now } = services;
  const oldest = Math.max(now() - config.audit.days * DAY_MS, from ? Date.parse(from) : 0);
  const newest = cursor ?? (to ? idAt(Date.parse(to) + 1) : '~');
  const logs = Object.fromEntries((action ? [kindOf(action)] : KINDS).map((kind) => [kind, store.keys.audit(kind)]));
  const reply = await runScript(store, SEARCH, logs, {
    newest: positionOf(newest),
    oldest: positionOf(idAt(oldest)),
    wanted: limit + 1,
    chunk: user || action ? CHUNK : limit + 1,
    action: action ? pair('action', action) : '"',
    ...(user ? await userPairs(services, user) : { ids: '', names: '' }),
  });
  const found = reply.events ? reply.events.split('\n') : [];
  const events: AuditEvent[] = found
    .sort()
    .reverse()
    .slice(0, limit)
    .map((text) => JSON.parse(text));
  return {
    items: await withNames(services, events),
    nextCursor: found.length > limit ? (events.at(-1)?.id ?? null) : null,
  };
}

/** Every event that fits, a page at a time. */
export async function* allEvents(services: Services, filter: Filter): AsyncGenerator<AuditEvent[]> {
  let cursor: string | undefined;
  do {
    const page = await listEvents(services, { ...filter, limit: 500, cursor });
    yield page.items;
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
}

/** One day's sign-ins and failed ones, by UTC date. */
export interface DayCount {
  date: string;
  signIns: number;
  failures: number;
}

/** The counts of the last so many days, oldest first. */
export async function countDays({ store, now }: Services, days: number): Promise<DayCount[]> {
  const dates = Array.from({ length: days }, (_, at) =>
    new Date(now() - (days - 1 - at) * DAY_MS).toISOString().slice(0, 10),
  );
  const replies = await read(store, ...dates.map((date): ['HGETALL', string] => ['HGETALL', store.keys.day(date)]));
  return dates.map((date, at) => {
    const { login = 0, login_failed = 0 } = toFields(replies[at] ?? []);
    return { date, signIns: Number(login), failures: Number(login_failed) };
  });
}
