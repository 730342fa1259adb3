import type { KeyView } from '../../accounts/credentials/api-keys.js';
import type { Markup } from '../../core/http/html.js';
import { button } from '../../web/forms.js';
import type { View } from '../../web/page.js';
import { time } from '../../web/parts.js';

export const KEY_HEADINGS = ['Name', 'Role', 'Created', 'Expires', 'Last used', 'Action'];

export const CONFIRM_REVOKE_KEY: [string, string] = ['Revoke key', 'Whatever uses this key stops working.'];

/** The cells of a key's row. The page has an action `revoke-key`. */
export function keyCells(
  view: View,
  { id, name, role, createdAt, expiresAt, lastUsedAt }: KeyView,
): (Markup | string)[] {
  return [
    name,
    role,
    time(createdAt),
    time(expiresAt),
    time(lastUsedAt),
    button(view, 'revoke-key', 'Revoke', { id, about: name }),
  ];
}
