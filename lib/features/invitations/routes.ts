import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { makerOf, makersGone } from '../../accounts/callers/maker.js';
import { userId } from '../../accounts/users/ids.js';
import { findUserId } from '../../accounts/users/lookup.js';
import { groupList, optionalEmail, roleOrLowest } from '../../accounts/users/schemas.js';
import { fieldError } from '../../core/errors.js';
import { href } from '../../core/http/html.js';
import { mailLink } from '../../services/mail.js';
import { generateSecret } from '../../services/secrets.js';
import { commit } from '../../services/store/batch.js';
import { idOf } from '../../services/store/digest.js';
import { byId, OK, okReply, requireFuture, timeField } from '../../web/fields.js';
import { listOf, whole } from '../../web/lists.js';
import { guardedRoute } from '../../web/route.js';
import { invitations, invitationView, inviterOf } from './invitations.js';

const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

export const getInvitations = guardedRoute({
  method: 'GET',
  path: '/api/admin/invitations',
  summary: 'List the open invitations',
  who: 'admin',
  output: listOf(invitationView.extend({ suspended: z.boolean() })),
  async run({ services }) {
    const items = await invitations(services).list();
    const gone = await makersGone(services, items.map(inviterOf));
    return whole(
      items.map(({ maker: _, ...item }, at) => ({
        ...item,
        groups: item.groups ?? [],
        suspended: gone[at] || !services.config.roles.includes(item.role),
      })),
    );
  },
});

export const createInvitation = guardedRoute({
  method: 'POST',
  path: '/api/admin/invitations',
  summary: 'Make a single-use invitation link, and mail it if there is an e-mail and a hook',
  who: 'admin-session',
  status: 201,
  input: (config) =>
    z.strictObject({
      role: roleOrLowest(config),
      groups: groupList.default([]),
      email: optionalEmail,
      expiresAt: timeField('end').optional(),
    }),
  output: invitationView.extend({ url: z.string(), mailed: z.boolean() }),
  async run(call, { role, groups, email, expiresAt = new Date(call.services.now() + WEEK_MS).toISOString() }) {
    const { services } = call;
    requireFuture(expiresAt, services.now());
    if (email && (await findUserId(services, email)))
      throw fieldError('email', 'That e-mail address is in use.', 'email_taken');
    const token = generateSecret();
    const createdBy = userId.safeParse(call.user.id).data ?? null;
    const made = {
      id: idOf(token),
      role,
      groups,
      email,
      createdBy,
      createdAt: new Date(services.now()).toISOString(),
      expiresAt,
    };
    await invitations(services).add({ ...made, maker: await makerOf(call) });
    await record(call, 'invitation_created', {
      target: { id: made.id, name: email ?? 'invitation' },
      detail: [role, ...groups].join(', '),
    });
    const url = href(`${services.settings.origin}/auth/register`, { invitation: token });
    return { ...made, url, mailed: email !== null && (await mailLink(services, 'invitation', email, url)) };
  },
});

export const revokeInvitation = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/invitations/:id',
  summary: 'Revoke an invitation',
  who: 'admin',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    const open = invitations(call.services);
    const found = await open.require(id);
    await commit(call.services.store, open.replace(found, null));
    await record(call, 'invitation_revoked', { target: { id, name: found.email ?? 'invitation' } });
    return OK;
  },
});
