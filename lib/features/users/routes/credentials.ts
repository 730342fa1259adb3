import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { makerOf } from '../../../accounts/callers/maker.js';
import { without } from '../../../accounts/credentials/kind.js';
import { administerAccount } from '../../../accounts/users/changes.js';
import { byUserId } from '../../../accounts/users/ids.js';
import { createLink } from '../../../accounts/users/links.js';
import { requireAccount } from '../../../accounts/users/lookup.js';
import { GatehouseError } from '../../../core/errors.js';
import { factorLimitId, knownBrowsersLimitId } from '../../../services/rate-limits/login.js';
import { byId, flag, OK, okReply } from '../../../web/fields.js';
import { guardedRoute } from '../../../web/route.js';
import { secureAccount, securedView } from '../secure.js';

export const unlockUser = guardedRoute({
  method: 'POST',
  path: '/api/admin/users/:id/unlock',
  summary: "Forget a user's failed sign-ins",
  who: 'admin',
  input: () => byUserId,
  output: okReply,
  async run(call, { id }) {
    const target = await requireAccount(call.services, id);
    await call.services.loginLimits.unlock(id, knownBrowsersLimitId(id), factorLimitId(id));
    await record(call, 'user_unlocked', { target });
    return OK;
  },
});

export const createResetLink = guardedRoute({
  method: 'POST',
  path: '/api/admin/users/:id/reset-link',
  summary: 'Make a link with which a user chooses a new password, or signs in once where passwords are off',
  who: 'admin-session',
  status: 201,
  input: () => byUserId,
  output: z.object({ url: z.string(), expiresAt: z.iso.datetime() }),
  async run(call, { id }) {
    const { account, ...link } = await createLink(call.services, id, 'reset', { maker: await makerOf(call) });
    await record(call, 'reset_link_created', { target: account });
    return link;
  },
});

export const endUserSessions = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/users/:id/sessions',
  summary: "End all of a user's sessions",
  who: 'admin',
  input: () => byUserId,
  output: okReply,
  async run(call, { id }) {
    await record(call, 'sessions_ended', {
      target: await administerAccount(call, id, () => ({ sessions: 'end' })),
    });
    return OK;
  },
});

export const resetUserFactors = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/users/:id/factors',
  summary: "Remove a user's second factors, or their duty to enrol one, and end their sessions",
  who: 'admin-session',
  input: () => byUserId,
  output: okReply,
  async run(call, { id }) {
    const target = await administerAccount(call, id, () => ({
      set: { mustEnrol: false },
      event: 'factors-removed',
      sessions: 'end',
    }));
    await Promise.allSettled([
      call.services.loginLimits.unlock(factorLimitId(id)),
      record(call, 'factors_reset', { target }),
    ]);
    return OK;
  },
});

export const unlinkUserIdentity = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/users/:id/identities/:identity',
  summary: "Unlink one of a user's external identities, and end their sessions",
  who: 'admin-session',
  input: () => byUserId.extend({ identity: byId.shape.id }),
  output: okReply,
  async run(call, { id, identity }) {
    const target = await administerAccount(call, id, ({ credentials: { identities } }) => {
      if (!identities.some((held) => held.id === identity))
        throw new GatehouseError('not_found', { message: 'This user has no such identity.' });
      return { credentials: { identities: without(identities, identity) }, sessions: 'end' };
    });
    await record(call, 'identity_unlinked_by_admin', { target });
    return OK;
  },
});

export const secureUser = guardedRoute({
  method: 'POST',
  path: '/api/admin/users/:id/secure',
  summary: 'End every credential and session of an account and what it handed out, and make a reset link for its owner',
  who: 'admin-session',
  input: () => z.strictObject({ ...byUserId.shape, keepEmail: flag.default(false), keepProvider: flag.default(false) }),
  output: securedView,
  async run(call, { id, ...keep }) {
    // Administrators who secure their own account end all that it has handed out, which must not include this link.
    const maker = id === call.user.id ? undefined : await makerOf(call);
    const [target, secured] = await secureAccount(call.services, id, keep, maker);
    await Promise.allSettled([
      record(call, 'user_secured', {
        target,
        detail: secured.removedEmail ? `removed ${secured.removedEmail}` : undefined,
      }),
      call.services.loginLimits.unlock(factorLimitId(id)),
    ]);
    return secured;
  },
});
