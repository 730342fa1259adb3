import { html, page } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { RESUME } from '../../core/http/with-next.js';
import { sayTo } from '../../services/language.js';
import type { Page } from '../../web/page.js';
import { resume } from './resume.js';

export const logoutPage: Page = {
  path: '/auth/logout',
  summary: 'Ask before signing out, so that following a link signs nobody out',
  who: 'anyone',
  render({ call, query }) {
    const say = sayTo(call);
    return page(
      call,
      `${say('nav.signOut')} · ${call.config.siteName}`,
      html`<h1>${say('logout.title', { site: call.config.siteName })}</h1>
<form method="post" action="/api/logout">
  <input type="hidden" name="next" value="${safeNext(query.next)}">
  <label class="check"><input type="checkbox" name="everywhere" value="true"> ${say('logout.everywhere')}</label>
  <button>${say('nav.signOut')}</button>
</form>`,
    );
  },
};

export const resumePage: Page = {
  path: RESUME,
  summary: 'Go on to a URL that was too long to carry',
  who: 'anyone',
  render: ({ call }) => resume(call),
};
