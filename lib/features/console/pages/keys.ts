import type { Page } from '../../../web/page.js';
import { more, table } from '../../../web/parts.js';
import { getAllKeys, revokeAnyKey } from '../../api-keys/routes.js';
import { CONFIRM_REVOKE_KEY, keyCells, keyHeadings } from '../../api-keys/table.js';
import { consolePage, userLink } from '../frame.js';

export const keysPage: Page = {
  path: '/auth/admin/keys',
  summary: 'API keys',
  who: 'admin',
  actions: { 'revoke-key': { route: revokeAnyKey, done: 'revoked', confirm: CONFIRM_REVOKE_KEY } },
  async render(view) {
    const page = await getAllKeys.perform(view.call, view.query);
    const rows = page.items.map((key) => [userLink(key.userId, key.username), ...keyCells(view, key)]);
    return consolePage(
      view,
      'API keys',
      table(['Owner', ...keyHeadings(view)], rows, 'No keys yet. Users make their own on their account page.'),
      more(view, page),
    );
  },
};
