import { randomUUID } from 'node:crypto';
import { CoreError, type GatehouseError } from '../../core/errors.js';
import { href, html } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { errorReply, isNavigation } from '../../core/http/replies.js';
import { sayTo } from '../../services/language.js';
import type { Call, Fields } from '../../web/call.js';
import { field, hidden, submit } from '../../web/forms.js';
import type { View } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { heldShares } from './guest-cookie.js';
import { isPublic } from './reach.js';
import { passwordsFor } from './site-passwords.js';

/** Names this form in the login page's query, and in a body that is posted to that page. */
export const SITE_PASSWORD = 'site-password';

/** Whether a password opens `next`, and whether this browser has given it. In an outage none does. */
export async function sitePasswordAt(call: Call, next: string): Promise<'none' | 'wanted' | 'given'> {
  try {
    if (isPublic(call.config, next)) return 'none';
    const held = await heldShares(call);
    const found = await passwordsFor(call.services, next, held);
    if (found.length === 0) return 'none';
    return found.some(({ share }) => held.includes(share.id)) ? 'given' : 'wanted';
  } catch (thrown) {
    if (thrown instanceof CoreError) return 'none';
    throw thrown;
  }
}

/** The page with one field. It names neither the shared path nor the note, since a stranger reads it. */
export function showPasswordPage(view: View, next: string): Response {
  const say = sayTo(view.call);
  const input = field(view, SITE_PASSWORD, {
    name: 'password',
    label: say('login.password'),
    type: 'password',
    autocomplete: 'current-password',
  });
  return card(
    view,
    say('sitePassword.title'),
    html`<p>${say('sitePassword.prompt', { site: view.call.config.siteName })}</p>
<form method="post" action="/api/login/password">${hidden({ next, method: SITE_PASSWORD, visit: randomUUID() })}${input}${submit(say('form.continue'), 'here')}</form>
<p class="aside"><a href="${href('/auth/login', { next, prompt: 'login' })}">${say('sitePassword.useAccount')}</a></p>`,
  );
}

/** Shows the page again with the error. */
export function showPasswordPageAgain(call: Call, error: GatehouseError, values: Fields): Response {
  if (!isNavigation(call.request)) return errorReply(error);
  return showPasswordPage({ call, query: {}, sent: { action: SITE_PASSWORD, values, error } }, safeNext(values.next));
}
