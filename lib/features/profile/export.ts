import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { allEvents } from '../../accounts/audit/events.js';
import { keyView } from '../../accounts/credentials/api-keys.js';
import { factorsOf, factorsView } from '../../accounts/credentials/factors.js';
import { identityView } from '../../accounts/credentials/identities.js';
import { listCredentials, pendingEmailOf } from '../../accounts/credentials/index.js';
import { countAgainst } from '../../accounts/request-limits.js';
import { listSessions, sessionView } from '../../accounts/sessions/listing.js';
import { userOf, userView } from '../../accounts/users/account.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import type { AuditEvent } from '../../core/audit.js';
import type { Services } from '../../services/index.js';
import { createLimiter } from '../../services/rate-limits/limiter.js';
import type { UserCall } from '../../web/call.js';
import { getApps } from '../oauth/routes/apps.js';

/** Each export searches the whole audit log. */
const LIMIT = { attempts: 10, seconds: 60 * 60 };
/** Even at their longest, these fit in the 4.5 MB that a function may reply with. */
const MAX_EVENTS = 4000;

const text = z.string().nullable();
const eventView = z.object({
  time: z.iso.datetime(),
  action: z.string(),
  by: z.enum(['you', 'other', 'unknown']),
  ...{ address: text, userAgent: text, detail: text },
});

export const exportView = z.object({
  exportedAt: z.iso.datetime(),
  user: userView,
  pendingEmail: text,
  hasPassword: z.boolean(),
  factors: factorsView,
  identities: z.array(identityView),
  keys: z.array(keyView),
  sessions: z.array(sessionView),
  apps: z.array(z.object({ id: z.string(), name: z.string(), scopes: z.array(z.string()), createdAt: z.string() })),
  events: z.array(eventView),
  /** Whether the log has older events than these. */
  hasMoreEvents: z.boolean(),
});

/** An event without what it holds about anyone else: who acted and from where, or whom the user acted on. */
function ownPartOf(id: string, event: AuditEvent): z.infer<typeof eventView> {
  const { time, action, actor, target, address, userAgent, detail } = event;
  const isOwn = actor === id;
  return {
    ...{ time, action, by: isOwn ? 'you' : actor ? 'other' : 'unknown' },
    ...(isOwn ? { address, userAgent } : { address: null, userAgent: null }),
    detail: target === id ? detail : null,
  };
}

/** The newest events that name the user, and one more than an export takes if there are that many. */
async function eventsOf(services: Services, id: string): Promise<AuditEvent[]> {
  const events: AuditEvent[] = [];
  for await (const page of allEvents(services, { user: id })) {
    events.push(...page.filter(({ actor, target }) => actor === id || target === id));
    if (events.length > MAX_EVENTS) break;
  }
  return events;
}

/** Gathers all that is held about the caller, and audits that. */
export async function exportOwnData(call: UserCall): Promise<z.infer<typeof exportView>> {
  const { services, user } = call;
  await countAgainst(call, createLimiter(services.store, 'export', LIMIT), user.id, 'export');
  const account = await requireAccount(services, user.id);
  const [sessions, apps, events] = await Promise.all([
    listSessions(services, account, user.sessionId),
    getApps.perform(call, {}),
    eventsOf(services, user.id),
  ]);
  await record(call, 'data_exported', { target: account });
  const { password, identities, apiKeys } = listCredentials(account);
  return {
    exportedAt: new Date(services.now()).toISOString(),
    user: userOf(call.config, account),
    pendingEmail: pendingEmailOf(account, services.now()),
    ...{ hasPassword: password, factors: factorsOf(account), identities, keys: apiKeys, sessions, apps: apps.items },
    events: events.slice(0, MAX_EVENTS).map((event) => ownPartOf(user.id, event)),
    hasMoreEvents: events.length > MAX_EVENTS,
  };
}
