import type { Field } from '../../../web/forms.js';
import { button, form } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table, time } from '../../../web/parts.js';
import { createShare, getShares, revokeShare } from '../../shares/routes.js';
import { consolePage } from '../frame.js';

export const sharesPage: Page = {
  path: '/auth/admin/shares',
  summary: 'Share links',
  who: 'admin',
  actions: {
    share: { route: createShare },
    revoke: {
      route: revokeShare,
      done: 'revoked',
      confirm: ['Revoke link', 'Everyone who has opened it loses access.'],
    },
  },
  async render(view) {
    const { items } = await getShares.perform(view.call, {});
    const rows = items.map(({ id, name, path, expiresAt, uses, maxUses, suspended }) => [
      [path, suspended ? ' (suspended: its maker is no longer an administrator)' : ''],
      ...[name, time(expiresAt), maxUses ? `${uses} of ${maxUses}` : uses],
      button(view, 'revoke', 'Revoke', { id, about: path }),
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
      reveal('Share link', resultOf(view, createShare)?.url),
      table(
        ['Path', 'Note', 'Until', 'Uses', 'Action'],
        rows,
        'No share links. One lets a guest read a part of the site without an account.',
      ),
      section('Share a path', form(view, 'share', 'Create link', fields)),
    );
  },
};
