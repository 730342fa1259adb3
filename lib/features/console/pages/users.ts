import { offers } from '../../../accounts/sign-in/offered.js';
import { html } from '../../../core/http/html.js';
import { type Field, field, form, newPasswordField } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { more, section, table, time } from '../../../web/parts.js';
import { importRoute } from '../../import/routes.js';
import { createUser, getUsers } from '../../users/routes/users.js';
import { showGroups } from '../../users/shown-groups.js';
import { consolePage, userLink } from '../frame.js';
import { groupsField } from '../groups-field.js';
import { importForm, importResult } from '../import-users.js';

export const usersPage: Page = {
  path: '/auth/admin/users',
  summary: 'Users',
  who: 'admin',
  actions: { create: { route: createUser, done: 'saved' }, import: { route: importRoute } },
  async render(view) {
    const { call, query } = view;
    const page = await getUsers.perform(call, query);
    const rows = page.items.map((user) => [
      html`${userLink(user.id, user.username)}${user.name && html`<div><bdi>${user.name}</bdi></div>`}`,
      user.email,
      call.config.roles.includes(user.role) ? user.role : html`${user.role} (<a href="/auth/admin/roles">unlisted</a>)`,
      showGroups(user),
      user.disabled ? 'Disabled' : user.mustEnrol ? 'Must add a second factor' : 'Active',
      time(user.createdAt),
    ]);
    const search = field(view, 'find', {
      name: 'search',
      label: 'Name or e-mail starts with',
      type: 'search',
      value: query.search,
      optional: true,
    });
    const fields: Field[] = [
      { name: 'username', label: 'User name' },
      { name: 'name', label: 'Display name', optional: true, hint: 'Optional.' },
      { name: 'email', label: 'E-mail', type: 'email', optional: true, hint: 'Optional.' },
      { name: 'role', label: 'Role', options: call.config.roles },
      { ...groupsField('Optional.'), optional: true },
      ...(offers(call.config, 'passwords') ? [newPasswordField(call, 'Password')] : []),
    ];
    return consolePage(
      view,
      'Users',
      importResult(view),
      html`<form class="filter" role="search">${search}<button>Search</button></form>`,
      table(
        ['Name', 'E-mail', 'Role', 'Groups', 'Status', 'Created'],
        rows,
        query.search ? 'Nobody matches.' : 'No users yet. Invite, create or import some.',
      ),
      more(view, page),
      section(
        'Create a user',
        html`<p class="hint">Or <a href="/auth/admin/invitations">invite them</a>, and they choose ${offers(call.config, 'passwords') ? 'their own password' : 'how to sign in'}.</p>`,
        form(view, 'create', 'Create user', fields),
      ),
      section('Import users', importForm(view)),
    );
  },
};
