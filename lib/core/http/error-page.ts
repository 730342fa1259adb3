import type { GatehouseError } from '../errors.js';
import type { Audience } from './html.js';
import { html, page } from './html.js';
import { withNext } from './with-next.js';

/**
 * What a person sees when the gate or a guard refuses them, neither of which has a catalogue. It is the English of
 * web/refusals.ts, as tests/languages/gate.test.ts checks. `next` is where they were going.
 */
export function englishErrorPage(audience: Audience, error: GatehouseError, next: string): Response {
  const title = error.status === 403 ? 'No access' : 'That did not work';
  const link =
    error.code === 'forbidden' &&
    html` · <a href="${withNext('/auth/login', next, { prompt: 'login' })}">Sign in as someone else</a>`;
  const who = error.username && html`<p>You are signed in as <strong>${error.username}</strong>.</p>`;
  return page(
    audience,
    title,
    html`<h1>${title}</h1><p>${error.message}</p>${who}<p><a href="/">Home</a>${link}</p>`,
    error,
  );
}
