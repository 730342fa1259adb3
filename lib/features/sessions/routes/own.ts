import { record } from '../../../accounts/audit/actions.js';
import { endSession } from '../../../accounts/sessions/ending.js';
import { listSessions, sessionView } from '../../../accounts/sessions/listing.js';
import { changeAccount } from '../../../accounts/users/changes.js';
import { requireAccount } from '../../../accounts/users/lookup.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { readValue } from '../../../services/store/batch.js';
import { byId, OK, okReply } from '../../../web/fields.js';
import { listOf, whole } from '../../../web/lists.js';
import { guardedRoute } from '../../../web/route.js';

export const getSessions = guardedRoute({
  method: 'GET',
  path: '/api/account/sessions',
  summary: 'List your sessions',
  who: 'owner',
  output: listOf(sessionView),
  run: async ({ services, user }) =>
    whole(await listSessions(services, await requireAccount(services, user.id), user.sessionId)),
});

export const endOtherSessions = guardedRoute({
  method: 'DELETE',
  path: '/api/account/sessions',
  summary: 'End all your sessions but this one',
  who: 'owner',
  output: okReply,
  async run(call) {
    await changeAccount(call.services, call.user.id, () => ({ sessions: { keep: call.user.sessionId } }));
    await record(call, 'logout', { detail: 'other sessions' });
    return OK;
  },
});

export const endOneSession = guardedRoute({
  method: 'DELETE',
  path: '/api/account/sessions/:id',
  summary: 'End one of your sessions',
  who: 'owner',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    const { services, user } = call;
    if (!(await readValue(services.store, ['ZSCORE', services.store.keys.sessions(user.id), id]))) {
      throw visitorError('not_found', 'session.notFound');
    }
    await endSession(services, { sessionId: id, userId: user.id }, 'own');
    await record(call, 'logout', { detail: 'one session' });
    return OK;
  },
});
