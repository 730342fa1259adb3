import { hasCode } from '../../core/errors.js';
import { html } from '../../core/http/html.js';
import { field, here } from '../../web/forms.js';
import type { Page, View } from '../../web/page.js';
import { resultOf } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { consentForm } from './consent-form.js';
import { decideDevice } from './routes/device.js';
import { findWaiting, plainUserCode, spacedUserCode } from './user-codes.js';

const SIGN_OUT = html`<p><a href="/auth/logout">Sign out</a></p>`;

function askForCode(view: View): Response {
  const input = field(view, 'find', { name: 'user_code', label: 'Code', hint: 'The code that your device shows.' });
  return card(
    view,
    'Connect a device',
    html`<form action="/auth/device">${input}<button>Continue</button></form>${SIGN_OUT}`,
  );
}

/** Always asks, even for an app that was allowed before: the code may be someone else's. */
async function render(view: View): Promise<Response> {
  const { call, query } = view;
  const decided = resultOf(view, decideDevice);
  if (decided)
    return card(
      view,
      decided.decision === 'allow' ? 'Device connected' : 'Device refused',
      html`<p>You can close this page.</p>${SIGN_OUT}`,
    );
  if (typeof query.user_code !== 'string' || view.sent || !call.user) return askForCode(view);
  const asUser = { ...call, user: call.user };
  const userCode = plainUserCode(query.user_code);
  try {
    const [{ request }, client] = await findWaiting(asUser, userCode);
    const warning = html`<p class="banner">Allow this only if you started it yourself, and your device shows <strong>${spacedUserCode(userCode)}</strong>.</p>`;
    return card(
      view,
      'Allow this device?',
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
