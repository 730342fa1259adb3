import type { GatehouseError } from '../errors.js';
import type { Audience } from './html.js';
import { html, page } from './html.js';
import { withNext } from './next.js';

/** What a person sees in place of a JSON error. `next` is where they were going. */
export function errorPage(audience: Audience, error: GatehouseError, next: string): Response {
  const title = error.status === 403 ? 'No access' : 'That did not work';
  const signIn =
    error.code === 'sign_in_again' ? 'Sign in again' : error.code === 'forbidden' && 'Sign in as someone else';
  const link = signIn ? html` · <a href="${withNext('/auth/login', next, { prompt: 'login' })}">${signIn}</a>` : '';
  const who = error.username && html`<p>You are signed in as <strong>${error.username}</strong>.</p>`;
  return page(
    audience,
    title,
    html`<h1>${title}</h1><p>${error.message}</p>${who}<p><a href="/">Home</a>${link}</p>`,
    error,
  );
}
