import { idInUrl } from '../../accounts/users/ids.js';
import { html, type Markup } from '../../core/http/html.js';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { View } from '../../web/page.js';
import { shell } from '../../web/parts.js';

const SECTIONS: [string, string][] = [
  ['/auth/admin', 'Overview'],
  ['/auth/admin/users', 'Users'],
  ['/auth/admin/invitations', 'Invitations'],
  ['/auth/admin/access', 'Access'],
  ['/auth/admin/keys', 'API keys'],
  ['/auth/admin/clients', 'OAuth clients'],
  ['/auth/admin/shares', 'Share links'],
  ['/auth/admin/audit', 'Audit log'],
];

/** A page of the console. */
export function consolePage(view: View, title: string, ...content: unknown[]): Response {
  const own: [string, string][] = view.call.user?.id === ADMIN_TOKEN_USER ? [] : [['/auth/account', 'Your account']];
  return shell(view, title, [...SECTIONS, ...own], html`${content}`);
}

/** A link to a user's page. */
export function userLink(id: string, name: string): Markup {
  return html`<a href="/auth/admin/users/${idInUrl(id)}">${name}</a>`;
}
