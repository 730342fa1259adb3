import type { Account } from '../../../accounts/users/account.js';
import { html, type Markup } from '../../../core/http/html.js';
import { sayTo } from '../../../services/language.js';
import { button } from '../../../web/forms.js';
import type { View } from '../../../web/page.js';
import { matter, matters } from './matter.js';

/** The download of the user's data, and the end of their account where the site allows that. */
export function dataMatters(view: View, { username }: Account): Markup {
  const say = sayTo(view.call);
  const download = matter(
    view,
    { id: 'download', title: 'account.export' },
    html`<p class="hint">${say('account.export.hint')}</p><a class="button" href="/auth/account?download=1">${say('account.export.download')}</a>`,
  );
  const deletion = matter(
    view,
    { id: 'delete', title: 'account.delete', actions: ['delete'] },
    html`<p class="hint">${say('account.delete.warning')}</p>`,
    button(view, 'delete', say('account.delete.button'), { about: username }),
  );
  return matters(view, 'account.heading.data', download, view.call.config.accountDeletion === false ? '' : deletion);
}
