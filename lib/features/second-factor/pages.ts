import { identifyCookie } from '../../accounts/callers/identify.js';
import { factorsOf, hasFactor } from '../../accounts/credentials/factors.js';
import { offers } from '../../accounts/sign-in/offered.js';
import { pendingSignIn } from '../../accounts/sign-in/sign-in.js';
import type { Account } from '../../accounts/users/account.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import { href, html, type Markup } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { detour } from '../../core/http/replies.js';
import { type Say, sayTo } from '../../services/language.js';
import type { Call } from '../../web/call.js';
import { field, here, hidden, submit } from '../../web/forms.js';
import type { Page, View } from '../../web/page.js';
import { card, passkeyProblems } from '../../web/parts.js';
import { ENROLMENT_ACTIONS, newCodes, passkeyForm, totpForm } from './enrolment.js';
import { finishWithFactor } from './routes.js';

const leave = (say: Say): Markup => html`<p><a href="/auth/logout">${say('factor.leave')}</a></p>`;
const verifyAction = (call: Call): string => here(call, { action: 'verify' });

function challenge(view: View, account: Account, next: string): Response {
  const say = sayTo(view.call);
  const { totp, passkeys } = factorsOf(account);
  const hint = totp ? say('factor.appHint') : say('factor.recoveryHint');
  const input = field(view, 'verify', { name: 'code', label: say('form.code'), autocomplete: 'one-time-code', hint });
  const canPostHere = (view.query.action ?? 'verify') === 'verify';
  const code = html`<form method="post" action="${verifyAction(view.call)}">
${hidden({ next })}${input}${submit(say('form.continue'), canPostHere ? 'here' : 'action')}</form>`;
  const passkey = html`<form method="post" action="${verifyAction(view.call)}" data-passkey="second" data-options="/api/login/passkey/options" ${passkeyProblems(say)} hidden>
${hidden({ next, credential: '' })}<button>${say('login.usePasskey')}</button></form>`;
  // The passkey comes first, so that nobody spends a recovery code for want of seeing it.
  return card(
    view,
    say('factor.title'),
    html`${passkeys.length > 0 && offers(view.call.config, 'passkeys') ? passkey : ''}${code}${leave(say)}`,
  );
}

async function enrol(view: View, account: Account): Promise<Response> {
  const say = sayTo(view.call);
  const forms = html`${await totpForm(view, account)}${passkeyForm(view)}`;
  return card(
    view,
    say('factor.addTitle'),
    html`<p>${say(offers(view.call.config, 'passkeys') ? 'factor.needsAppOrPasskey' : 'factor.needsApp')}</p>${forms}${leave(say)}`,
  );
}

async function render(view: View): Promise<Response> {
  const say = sayTo(view.call);
  const { call } = view;
  const next = safeNext(view.query.next);
  const pending = await pendingSignIn(call);
  if (pending) return challenge(view, pending.account, next);

  const user = await identifyCookie(call);
  if (!user) return detour('/auth/login', next);
  if (user === 'expired') return detour('/api/refresh', here(call));
  // After enrolment the cookie still says no second factor, and the gate would send the user back here. Renew it first.
  const onward = href('/api/refresh', { next });
  const codes = newCodes(view);
  if (codes)
    return card(
      view,
      say('factor.added'),
      html`${codes}<a class="button" href="${onward}">${say('form.continue')}</a>`,
    );
  if (user.mfa) return detour('/api/refresh', next);
  const account = await requireAccount(call.services, user.id);
  return hasFactor(account) ? challenge(view, account, next) : enrol(view, account);
}

export const factorPage: Page = {
  path: '/auth/factor',
  summary: 'Show a second factor, or add the first',
  who: 'anyone',
  actions: { verify: { route: finishWithFactor }, ...ENROLMENT_ACTIONS },
  postsTo: verifyAction,
  render,
};
