import { raw } from 'hono/html';
import { renderSVG } from 'uqr';
import { totpUri } from '../../accounts/sign-in/codes.js';
import { offers } from '../../accounts/sign-in/offered.js';
import type { Account } from '../../accounts/users/account.js';
import { html, type Markup } from '../../core/http/html.js';
import { sayTo } from '../../services/language.js';
import { button, field, form, here, hidden } from '../../web/forms.js';
import type { Action, View } from '../../web/page.js';
import { resultOf } from '../../web/page.js';
import { passkeyProblems } from '../../web/parts.js';
import { addPasskey } from '../passkeys/routes.js';
import { confirmTotp, startTotp } from '../totp/routes.js';
import { renewRecoveryCodes } from './routes.js';

/** The actions of a page that shows the forms below. */
export const ENROLMENT_ACTIONS: Record<string, Action> = {
  'start-totp': { route: startTotp },
  'confirm-totp': { route: confirmTotp },
  'add-passkey': { route: addPasskey },
};

/** The recovery codes that the form just made, if it made any. */
export function newCodes(view: View): Markup | string {
  const { recoveryCodes = [] } =
    resultOf(view, confirmTotp) ?? resultOf(view, addPasskey) ?? resultOf(view, renewRecoveryCodes) ?? {};
  if (recoveryCodes.length === 0) return '';
  const say = sayTo(view.call);
  return html`<div class="reveal"><h2>${say('enrol.codes.title')}</h2>
<p>${say('enrol.codes.hint')}</p>
<ul class="codes">${recoveryCodes.map((code) => html`<li>${code}</li>`)}</ul></div>`;
}

/** The secret that is being set up: just made, or still waiting for a right code. */
async function draftSecret(view: View, account: Account): Promise<string | undefined> {
  const { call, sent } = view;
  const draft = account.credentials.totpDraft;
  const isRetry = sent?.action === 'confirm-totp' && sent.error?.fields?.code;
  return isRetry && draft && draft.sessionId === call.user?.sessionId
    ? call.services.keyring.open(draft.secret)
    : resultOf(view, startTotp)?.secret;
}

/** The button that starts setting up an authenticator, or the QR code and the form that confirms it. */
export async function totpForm(view: View, account: Account): Promise<Markup> {
  const say = sayTo(view.call);
  const secret = await draftSecret(view, account);
  if (!secret)
    return button(view, 'start-totp', say(account.credentials.totp ? 'enrol.totp.replace' : 'enrol.totp.start'));
  // The focus scrolls a long page to the code. After a wrong try, the field takes it.
  const focus = view.sent?.error ? '' : html`tabindex="-1" autofocus`;
  return html`<p>${say('enrol.totp.scan')}</p>
<div class="qr" role="img" aria-label="${say('enrol.totp.qr')}" ${focus}>${raw(renderSVG(totpUri(view.call.services, account, secret), { border: 4 }))}</div>
<dl><dt>${say('enrol.totp.key')}</dt><dd><code>${secret.replace(/.{4}(?!$)/g, '$& ')}</code></dd></dl>
${form(view, 'confirm-totp', say('enrol.totp.confirm'), [{ name: 'code', label: say('enrol.totp.code'), autocomplete: 'one-time-code', hint: say('enrol.totp.codeHint') }])}`;
}

/** The form that adds a passkey. The script shows it where the browser can make one. */
export function passkeyForm(view: View): Markup | string {
  if (!offers(view.call.config, 'passkeys')) return '';
  const say = sayTo(view.call);
  const name = field(view, 'add-passkey', {
    name: 'name',
    label: say('enrol.passkey.name'),
    optional: true,
    hint: say('enrol.passkey.nameHint'),
  });
  return html`<form method="post" action="${here(view.call, { action: 'add-passkey' })}" data-passkey="create" data-options="/api/account/passkeys/options" ${passkeyProblems(say)} hidden>
${hidden({ credential: '' })}${name}<button>${say('enrol.passkey.add')}</button></form>`;
}
