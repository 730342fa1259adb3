import { hasCode } from '../../core/errors.js';
import { html, type Markup } from '../../core/http/html.js';
import { type Say, sayMarkup, sayTo } from '../../services/language.js';
import { field, here } from '../../web/forms.js';
import type { Page, View } from '../../web/page.js';
import { resultOf } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { consentForm } from './consent-form.js';
import { decideDevice } from './routes/device.js';
import { findWaiting, plainUserCode, spacedUserCode } from './user-codes.js';

const signOut = (say: Say): Markup => html`<p><a href="/auth/logout">${say('nav.signOut')}</a></p>`;

function askForCode(view: View): Response {
  const say = sayTo(view.call);
  const input = field(view, 'find', { name: 'user_code', label: say('form.code'), hint: say('device.hint') });
  return card(
    view,
    say('device.title'),
    html`<form action="/auth/device">${input}<button>${say('form.continue')}</button></form>${signOut(say)}`,
  );
}

/** Always asks, even for an app that was allowed before: the code may be someone else's. */
async function render(view: View): Promise<Response> {
  const say = sayTo(view.call);
  const { call, query } = view;
  const decided = resultOf(view, decideDevice);
  if (decided)
    return card(
      view,
      decided.decision === 'allow' ? say('device.connected') : say('device.refused'),
      html`<p>${say('device.close')}</p>${signOut(say)}`,
    );
  if (typeof query.user_code !== 'string' || view.sent || !call.user) return askForCode(view);
  const asUser = { ...call, user: call.user };
  const userCode = plainUserCode(query.user_code);
  try {
    const [{ request }, client] = await findWaiting(asUser, userCode);
    const warning = html`<p class="banner">${sayMarkup(call, 'device.warning', { code: html`<strong>${spacedUserCode(userCode)}</strong>` })}</p>`;
    return card(
      view,
      say('device.question'),
      await consentForm(asUser, client, request, warning, here(call, { action: 'decide' }), userCode),
    );
  } catch (error) {
    if (!hasCode(error, 'invalid_request')) throw error;
    return askForCode({ ...view, sent: { action: 'find', values: query, error } });
  }
}

export const devicePage: Page = {
  path: '/auth/device',
  summary: 'Connect a device',
  who: 'owner',
  actions: { decide: { route: decideDevice } },
  render,
};
