import { html, page } from '../../core/http/html.js';
import { RESUME, safeNext } from '../../core/http/next.js';
import type { Page } from '../../web/page.js';
import { resume } from './resume.js';

export const logoutPage: Page = {
  path: '/auth/logout',
  summary: 'Ask before signing out, so that following a link signs nobody out',
  who: 'anyone',
  render: ({ call, query }) =>
    page(
      call,
      `Sign out · ${call.config.siteName}`,
      html`<h1>Sign out of ${call.config.siteName}</h1>
<form method="post" action="/api/logout">
  <input type="hidden" name="next" value="${safeNext(query.next)}">
  <label class="check"><input type="checkbox" name="everywhere" value="true"> On all my devices</label>
  <button>Sign out</button>
</form>`,
    ),
};

export const resumePage: Page = {
  path: RESUME,
  summary: 'Go on to a URL that was too long to carry',
  who: 'anyone',
  render: ({ call }) => resume(call),
};
