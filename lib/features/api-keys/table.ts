import type { KeyView } from '../../accounts/credentials/api-keys.js';
import type { Markup } from '../../core/http/html.js';
import { sayTo } from '../../services/language.js';
import { button } from '../../web/forms.js';
import type { View } from '../../web/page.js';
import { time } from '../../web/parts.js';

/** The headings of the cells below. */
export function keyHeadings({ call }: View): string[] {
  const say = sayTo(call);
  return (['name', 'role', 'created', 'expires', 'lastUsed', 'action'] as const).map((name) =>
    say(`account.column.${name}`),
  );
}

export const CONFIRM_REVOKE_KEY: [string, string] = ['account.keys.revoke', 'account.keys.revokeWarning'];

/** The cells of a key's row. The page has an action `revoke-key`. */
export function keyCells(
  view: View,
  { id, name, role, createdAt, expiresAt, lastUsedAt }: KeyView,
): (Markup | string)[] {
  const say = sayTo(view.call);
  return [
    name,
    role,
    time(createdAt),
    time(expiresAt, say('account.never')),
    time(lastUsedAt, say('account.never')),
    button(view, 'revoke-key', say('account.revoke'), { id, about: name }),
  ];
}
