import { html, type Markup } from '../../../core/http/html.js';
import type { Field } from '../../../web/forms.js';
import { button, form, newPasswordField } from '../../../web/forms.js';
import type { Page, View } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table, time } from '../../../web/parts.js';
import { createShare, getShares, revokeShare } from '../../shares/routes/shares.js';
import { consolePage } from '../frame.js';

function passwordForm(view: View): Markup {
  const fields: Field[] = [
    { name: 'path', label: 'Folder or file', hint: 'Such as /preview/, or / for the whole site.' },
    newPasswordField(view.call, 'Site password'),
    { name: 'expiresAt', label: 'Last day', type: 'date', optional: true, hint: 'Optional, in UTC.' },
    { name: 'name', label: 'Who it is for', optional: true, hint: 'Optional.' },
  ];
  return section(
    'Set a site password',
    html`<p class="hint">Whoever types it may read that part of the site. Setting another ends the guests of the last.</p>`,
    form(view, 'password', 'Set password', fields),
  );
}

export const sharesPage: Page = {
  path: '/auth/admin/shares',
  summary: 'Share links and site passwords',
  who: 'admin',
  actions: {
    share: { route: createShare },
    password: { route: createShare, done: 'saved' },
    'revoke-password': {
      route: revokeShare,
      done: 'revoked',
      confirm: ['Revoke password', 'Everyone who has typed it loses access. The path then needs an account.'],
    },
    revoke: {
      route: revokeShare,
      done: 'revoked',
      confirm: ['Revoke link', 'Everyone who has opened it loses access.'],
    },
  },
  async render(view) {
    const { items } = await getShares.perform(view.call, {});
    const rows = items.map(({ id, name, path, expiresAt, uses, maxUses, hasPassword, suspended }) => [
      [path, suspended ? ' (suspended: its maker is no longer an administrator)' : ''],
      ...[hasPassword ? 'Password' : 'Link', name, time(expiresAt), maxUses ? `${uses} of ${maxUses}` : uses],
      button(view, hasPassword ? 'revoke-password' : 'revoke', 'Revoke', { id, about: path }),
    ]);
    const fields: Field[] = [
      {
        name: 'path',
        label: 'Path',
        hint: 'A folder or a file, such as /reports/2030/. Stricter rules below it still hold.',
      },
      { name: 'expiresAt', label: 'Until (UTC)', type: 'datetime-local' },
      {
        name: 'maxUses',
        label: 'Uses',
        type: 'number',
        optional: true,
        hint: 'How many browsers may open it. Leave empty for any number.',
      },
      { name: 'name', label: 'Note', optional: true, hint: 'Optional: who it is for.' },
    ];
    return consolePage(
      view,
      'Share links',
      reveal(view, 'Share link', resultOf(view, createShare)?.url),
      table(
        ['Path', 'Opened by', 'Note', 'Until', 'Uses', 'Action'],
        rows,
        'No share links or site passwords. Each lets a guest read a part of the site without an account.',
      ),
      section('Share a path', form(view, 'share', 'Create link', fields)),
      passwordForm(view),
    );
  },
};
