import type { Markup } from '../../../core/http/html.js';
import { html } from '../../../core/http/html.js';
import type { Field } from '../../../web/forms.js';
import { button, form } from '../../../web/forms.js';
import type { Page, View } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { section, table } from '../../../web/parts.js';
import { getUnlistedRoles, moveUnlistedRole } from '../../roles/routes.js';
import { consolePage, userLink } from '../frame.js';

function outcome(view: View): Markup | string {
  const done = resultOf(view, moveUnlistedRole);
  if (!done) return '';
  const { users, keys, invitations, clients, nextCursor } = done;
  return html`<p class="banner" role="status">Moved: users ${users}, API keys ${keys}, invitations ${invitations}, clients ${clients}.${nextCursor ? ' There are more users to go through.' : ''}</p>
${nextCursor ? button(view, 'move', 'Continue', { ...view.sent?.values, cursor: nextCursor, confirmed: 'true' }) : ''}`;
}

export const rolesPage: Page = {
  path: '/auth/admin/roles',
  summary: 'Roles that the config does not list',
  who: 'admin',
  actions: {
    move: {
      route: moveUnlistedRole,
      confirm: ['Move role', 'Its users, API keys, invitations and clients all get the new one.'],
    },
  },
  async render(view) {
    const { items } = await getUnlistedRoles.perform(view.call, {});
    const rows = items.map(({ role, users, named, invitations, clients }) => [
      role,
      html`${users}${named.map(({ id, username }) => html`<small>${userLink(id, username)}</small>`)}`,
      invitations,
      clients,
    ]);
    const fields: Field[] = [
      { name: 'from', label: 'Unlisted role', value: items[0]?.role },
      { name: 'to', label: 'New role', options: view.call.config.roles },
    ];
    return consolePage(
      view,
      'Unlisted roles',
      outcome(view),
      html`<p>A role that the config does not list opens nothing. List it again, or move whatever has it to another.</p>`,
      table(
        ['Role', 'Enabled users', 'Invitations', 'Clients'],
        rows,
        'No enabled user, invitation or client has one.',
      ),
      section('Move a role', form(view, 'move', 'Move role', fields)),
    );
  },
};
