import { html } from 'hono/html';
import type { Config } from '../config.js';
import { page } from './layout.js';

/** Asks first, so that following a link signs nobody out. */
export function logoutPage({ siteName }: Config): Response {
  return page(
    `Sign out · ${siteName}`,
    html`<h1>Sign out of ${siteName}</h1>
<form method="post" action="/api/logout">
  <label><input type="checkbox" name="everywhere" value="true"> On all my devices</label>
  <button>Sign out</button>
</form>`,
  );
}
