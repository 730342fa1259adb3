import { offers } from '../../accounts/sign-in/offered.js';
import { CoreError, fieldError, type GatehouseError } from '../../core/errors.js';
import { href, html, type Markup } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { isNavigation } from '../../core/http/replies.js';
import { type Say, sayTo } from '../../services/language.js';
import type { Call, Fields } from '../../web/call.js';
import { type Field, field, hidden, submit } from '../../web/forms.js';
import type { Page, View } from '../../web/page.js';
import { card, passkeyProblems } from '../../web/parts.js';
import { refuseVisitor } from '../../web/refusals.js';
import { emailCodeForm, emailCodeTarget } from '../email-code/pages.js';
import { SITE_PASSWORD, showPasswordPage, sitePasswordAt } from '../shares/password-page.js';
import { nameOf } from '../sso/providers.js';
import { sendOn } from './send-on.js';

const SECRET = { type: 'password', autocomplete: 'current-password' } as const;
const passwordFields = (say: Say): Field[] => [
  { name: 'username', label: say('login.name'), autocomplete: 'username webauthn' },
  { name: 'password', label: say('login.password'), ...SECRET },
];
const tokenFields = (say: Say): Field[] => [{ name: 'token', label: say('login.token'), ...SECRET }];

/** The page is shown even while a variable is bad, and says what is wrong when the form is sent. */
function canMail(call: Call): boolean {
  try {
    return call.services.sendMail !== undefined;
  } catch {
    return false;
  }
}

function secretForm(view: View, next: string, fields: Field[]): Markup {
  const say = sayTo(view.call);
  // The page that another method's failure shows is at a URL that takes no password.
  const canPostHere = /\/login\/?$/.test(new URL(view.call.request.url).pathname);
  return html`<form method="post" action="/api/login">${hidden({ next })}${fields.map((spec) => field(view, 'login', spec))}${submit(say('login.submit'), canPostHere ? 'here' : 'action')}</form>`;
}

function passkeyForm(say: Say, next: string): Markup {
  return html`<form method="post" action="/api/login/passkey" data-passkey="first" data-options="/api/login/passkey/options" ${passkeyProblems(say)} hidden>
${hidden({ next, credential: '' })}<button class="quiet">${say('login.usePasskey')}</button></form>`;
}

function link(path: string, query: Fields, text: string, className = ''): Markup {
  return html`<p${className && html` class="${className}"`}><a href="${href(path, query)}">${text}</a></p>`;
}

/** The methods that the site uses, and then its links. */
function methods(view: View, next: string, hasSitePassword: boolean): unknown[] {
  const say = sayTo(view.call);
  const { config } = view.call;
  const hasPasswords = offers(config, 'passwords');
  const hasOnlyPasskeys = !hasPasswords && config.sso.length === 0 && !config.emailCode;
  return [
    emailCodeForm(view, next),
    hasPasswords && config.emailCode && html`<p class="aside hint">${say('login.orPassword')}</p>`,
    hasPasswords && secretForm(view, next, passwordFields(say)),
    offers(config, 'passkeys') && passkeyForm(say, next),
    hasOnlyPasskeys && html`<p class="hint">${say('login.needsPasskey')}</p>`,
    config.sso.map(
      (provider) =>
        html`<a class="button" href="${href(`/auth/sso/${provider.id}`, { next })}">${say('login.withProvider', { provider: nameOf(provider) })}</a>`,
    ),
    hasSitePassword && link('/auth/login', { method: SITE_PASSWORD, next }, say('login.useSitePassword')),
    hasPasswords && canMail(view.call) && link('/auth/forgot', { next }, say('login.forgot')),
    hasPasswords && config.registration === 'open' && link('/auth/register', { next }, say('login.register')),
    link('/auth/login', { method: 'token', next }, say('login.useToken'), 'aside quiet'),
  ];
}

function showForm(view: View, { hasSitePassword = false } = {}): Response {
  const say = sayTo(view.call);
  const { config } = view.call;
  const next = safeNext(view.query.next);
  const back = offers(config, 'passwords') ? say('login.usePassword') : say('login.otherWay');
  const parts =
    view.query.method === 'token'
      ? [secretForm(view, next, tokenFields(say)), link('/auth/login', { next, prompt: 'login' }, back)]
      : methods(view, next, hasSitePassword);
  return card(view, say('login.title', { site: config.siteName }), html`${parts}`);
}

/** Sends a signed-in visitor on, unless the URL asks for a new sign-in or has something to tell them. */
async function render(view: View): Promise<Response> {
  const { prompt, method, done } = view.query;
  if (!view.query.next || method === 'token') return showForm(view);
  const next = safeNext(view.query.next);
  const isFromGate = !prompt && !method && !done;
  const onward =
    isFromGate &&
    (await sendOn(view.call, next).catch((thrown) => {
      // In an outage, or with a bad variable, the form is shown as it is to anyone, and the cookies stay.
      if (thrown instanceof CoreError) return 'outage' as const;
      throw thrown;
    }));
  if (onward instanceof Response) return onward;
  if (onward === 'outage') return showForm(view);
  if (onward === 'loop') return showForm({ ...view, query: { next, done: 'returned' } });
  const sitePassword = await sitePasswordAt(view.call, next);
  // A guest who has given it and is here again was refused by the site's own code, which wants an account.
  const isAsked = method === SITE_PASSWORD ? sitePassword !== 'none' : isFromGate && sitePassword === 'wanted';
  return isAsked ? showPasswordPage(view, next) : showForm(view, { hasSitePassword: sitePassword !== 'none' });
}

/** Shows the form again with the error, keeping all that was typed but the secret. */
export function showLoginAgain(call: Call, thrown: GatehouseError, values: Fields): Response {
  if (!call.isForm || !isNavigation(call.request)) return refuseVisitor(call, thrown);
  const method = values.token === undefined ? 'password' : 'token';
  const isWrongSecret = thrown.code === 'invalid_credentials' && method in values;
  const error = isWrongSecret ? fieldError(method, thrown.message, thrown.code) : thrown;
  return showForm({ call, query: { next: values.next, method }, sent: { action: 'login', values, error } });
}

export const loginPage: Page = {
  path: '/auth/login',
  summary: 'Sign in',
  who: 'anyone',
  postsTo(_call, fields) {
    if (fields.method === SITE_PASSWORD) return '/api/login/password';
    // A site's own form may send an e-mail beside the password.
    return (!('password' in fields) && emailCodeTarget(fields)) || '/api/login';
  },
  render,
};
