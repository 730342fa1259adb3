import type { Field } from '../../../web/forms.js';
import { button, form } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table, time } from '../../../web/parts.js';
import { createInvitation, getInvitations, revokeInvitation } from '../../invitations/routes.js';
import { consolePage } from '../frame.js';
import { groupsField } from '../groups-field.js';

export const invitationsPage: Page = {
  path: '/auth/admin/invitations',
  summary: 'Invitations',
  who: 'admin',
  actions: {
    invite: { route: createInvitation },
    revoke: { route: revokeInvitation, done: 'revoked', confirm: ['Revoke invitation', 'Its link stops working.'] },
  },
  async render(view) {
    const { items } = await getInvitations.perform(view.call, {});
    const made = resultOf(view, createInvitation);
    const rows = items.map(({ id, email, role, groups, expiresAt, suspended }) => [
      [
        email ?? 'Anyone with the link',
        suspended ? ' (suspended: its maker is no longer an administrator, or its role is gone)' : '',
      ],
      role,
      groups.join(', ') || 'None',
      time(expiresAt),
      button(view, 'revoke', 'Revoke', { id, about: email }),
    ]);
    const fields: Field[] = [
      { name: 'role', label: 'Role', options: view.call.config.roles },
      { ...groupsField('Optional.'), optional: true },
      {
        name: 'email',
        label: 'E-mail',
        type: 'email',
        optional: true,
        hint: 'Optional. The account gets this e-mail.',
      },
    ];
    return consolePage(
      view,
      'Invitations',
      reveal(
        view,
        'Invitation link',
        made?.url,
        `${made?.mailed ? 'It was sent by mail.' : 'Send it to the person.'} It works once, for 7 days.`,
      ),
      table(['For', 'Role', 'Groups', 'Expires', 'Action'], rows, 'No open invitations. Make one below.'),
      section('Invite someone', form(view, 'invite', 'Create invitation', fields)),
    );
  },
};
