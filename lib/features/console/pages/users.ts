import { offers } from '../../../accounts/sign-in/offered.js';
import { html, type Markup } from '../../../core/http/html.js';
import { type Field, field, form, here, newPasswordField } from '../../../web/forms.js';
import type { Page, View } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { more, section, table, time } from '../../../web/parts.js';
import { importRoute } from '../../import/routes.js';
import { createUser, getUsers } from '../../users/routes/users.js';
import { showGroups } from '../../users/shown-groups.js';
import { consolePage, userLink } from '../frame.js';
import { groupsField } from '../groups-field.js';

const MAX_ERRORS_SHOWN = 200;

function importResult(view: View): Markup | string {
  const report = resultOf(view, importRoute);
  if (!report) return '';
  const { imported, skipped, errors, ignoredColumns, dryRun } = report;
  const rows = errors.slice(0, MAX_ERRORS_SHOWN).map(({ row, message }) => [row, message]);
  return html`<p class="banner" role="status">${dryRun ? 'Dry run: nothing changed. Would import' : 'Imported'} ${imported}. Already here: ${skipped}. Rows with errors: ${errors.length}.
${ignoredColumns.length > 0 ? `Columns left out: ${ignoredColumns.join(', ')}.` : ''}</p>
${rows.length > 0 ? table(['Row', 'Problem'], rows, '') : ''}`;
}

function importForm(view: View): Markup {
  const hint = 'CSV, JSON or JSON Lines, with username, email, role, groups and password_hash.';
  return html`<form method="post" action="${here(view.call, { action: 'import' })}" enctype="multipart/form-data">
${field(view, 'import', { name: 'file', label: 'File', type: 'file', hint })}
<label class="check"><input type="checkbox" name="dryRun" value="true" checked> Dry run: check the file, and change nothing</label><button>Import</button></form>`;
}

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
