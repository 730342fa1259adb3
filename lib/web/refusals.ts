import { reworded } from '../core/catalogue/visitor-errors.js';
import type { GatehouseError } from '../core/errors.js';
import { type Audience, html, page } from '../core/http/html.js';
import { refusal } from '../core/http/replies.js';
import { withNext } from '../core/http/with-next.js';
import { sayMarkup, sayTo } from '../services/language.js';

/** What a person sees in place of a JSON error. `next` is where they were going, and `retry` where they may try again. */
export function errorPage(audience: Audience, error: GatehouseError, next: string, retry?: string): Response {
  const say = sayTo(audience);
  const { code, status, username, message } = reworded(say, error);
  const title = say(status === 403 ? 'problem.noAccess' : 'problem.title');
  const signIn = code === 'sign_in_again' ? 'problem.signInAgain' : code === 'forbidden' && 'problem.signInAsOther';
  const links = [
    signIn && html` · <a href="${withNext('/auth/login', next, { prompt: 'login' })}">${say(signIn)}</a>`,
    retry && html` · <a href="${retry}">${say('problem.tryAgain')}</a>`,
  ];
  const who =
    username &&
    html`<p>${sayMarkup(audience, 'problem.signedInAs', { username: html`<strong>${username}</strong>` })}</p>`;
  return page(
    audience,
    title,
    html`<h1>${title}</h1><p>${message}</p>${who}<p><a href="/">${say('nav.home')}</a>${links}</p>`,
    error,
  );
}

/** Refuses in the form that suits the caller, and in their language. */
export function refuseVisitor(audience: Audience, error: GatehouseError, next?: string): Response {
  return refusal(audience, reworded(sayTo(audience), error), next, errorPage);
}
