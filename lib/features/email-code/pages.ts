import { href, html, type Markup } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { sayMarkup, sayTo } from '../../services/language.js';
import type { Fields } from '../../web/call.js';
import { field, hidden, submit } from '../../web/forms.js';
import type { Page, View } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { requestOf } from './browser.js';
import { CODE_DIGITS, CODE_MINUTES } from './codes.js';
import { confirmEmailCode, requestEmailCode, requireEmailCodes } from './routes.js';

type Step = 'send' | 'confirm';

const urlOf = (action: Step): string => href('/auth/email', { action });

/** For the `postsTo` of a page that shows `emailCodeForm`: where a POST goes on to, if that form sent it. */
export function emailCodeTarget(fields: Fields): string | undefined {
  return 'email' in fields ? urlOf('send') : undefined;
}

/** It posts to the page's own URL, which keeps the fragment, wherever that URL leads to this step. */
function stepForm(view: View, step: Step, button: string, content: Markup, look?: 'quiet'): Markup {
  const { pathname, searchParams } = new URL(view.call.request.url);
  const canPostHere = /^\/auth\/(login|email)\/?$/.test(pathname) && (searchParams.get('action') ?? step) === step;
  return html`<form method="post" action="${urlOf(step)}">${content}${submit(button, canPostHere ? 'here' : 'action', look)}</form>`;
}

/** The one field that asks for a code. It is empty on a site without `emailCode`. */
export function emailCodeForm(view: View, next: string): Markup {
  const say = sayTo(view.call);
  if (!view.call.config.emailCode) return html``;
  const email = field(view, 'send', {
    name: 'email',
    label: say('emailCode.email'),
    type: 'email',
    autocomplete: 'email',
  });
  return stepForm(view, 'send', say('emailCode.send'), html`${hidden({ next })}${email}`);
}

function codeForms(view: View, email: string, next: string): Markup {
  const say = sayTo(view.call);
  const hint = say('emailCode.hint', { digits: CODE_DIGITS, minutes: CODE_MINUTES });
  const code = field(view, 'confirm', { name: 'code', label: say('form.code'), autocomplete: 'one-time-code', hint });
  return html`<p>${sayMarkup(view.call, 'emailCode.sent', { email: html`<strong>${email}</strong>` })}</p>
${stepForm(view, 'confirm', say('login.submit'), html`${hidden({ next })}${code}`)}
${stepForm(view, 'send', say('emailCode.sendAgain'), html`${hidden({ next, email })}`, 'quiet')}`;
}

async function render(view: View): Promise<Response> {
  const say = sayTo(view.call);
  const { call, sent, query } = view;
  requireEmailCodes(call);
  const next = safeNext(sent?.values.next ?? query.next);
  const asked = sent?.action === 'send' ? null : await requestOf(call);
  const back = html`<p><a href="${href('/auth/login', { next, prompt: 'login' })}">${say('login.otherWay')}</a></p>`;
  return asked
    ? card(view, say('emailCode.checkMail'), html`${codeForms(view, asked.email, next)}${back}`)
    : card(view, say('emailCode.title'), html`${emailCodeForm(view, next)}${back}`);
}

export const emailCodePage: Page = {
  path: '/auth/email',
  summary: 'Ask for a sign-in code, and type it',
  who: 'anyone',
  actions: { send: { route: requestEmailCode }, confirm: { route: confirmEmailCode } },
  postsTo: (_, fields) => emailCodeTarget(fields) ?? urlOf('confirm'),
  render,
};
