import { randomUUID } from 'node:crypto';
import { GatehouseError } from '../../core/errors.js';
import { html } from '../../core/http/html.js';
import { sayMarkup, sayTo } from '../../services/language.js';
import { form } from '../../web/forms.js';
import type { Page } from '../../web/page.js';
import { card, time } from '../../web/parts.js';
import { heldShares } from './guest-cookie.js';
import { openShare } from './routes/shares.js';
import { findShare, hasUses } from './shares.js';

export const sharePage: Page = {
  path: '/auth/share',
  summary: 'Show a share link without using it, since previews and scanners open links',
  who: 'anyone',
  actions: { open: { route: openShare } },
  async render(view) {
    const say = sayTo(view.call);
    const token = String(view.query.token).trim();
    const [held, found] = await Promise.all([heldShares(view.call), findShare(view.call.services, token)]);
    if (!found || !(held.includes(found.id) || hasUses(found))) throw new GatehouseError('invalid_link');
    // With `visit`, a double click takes one use, and its second reply still brings the cookie.
    const open = form(view, 'open', say('share.open'), [], { token, visit: randomUUID() });
    return card(
      view,
      say('share.title'),
      html`<p>${sayMarkup(view.call, 'share.opens', { path: html`<strong>${found.path}</strong>`, site: view.call.config.siteName, time: time(found.expiresAt) })}</p>${open}`,
    );
  },
};
