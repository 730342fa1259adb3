import { html } from 'hono/html';
import type { GatehouseError } from '../errors.js';
import { page } from './layout.js';

/** What a person sees in place of a JSON error. */
export function errorPage(error: GatehouseError): Response {
  const title = error.status === 403 ? 'No access' : 'That did not work';
  const switchUser = error.code === 'forbidden' ? html` · <a href="/auth/login">Sign in as someone else</a>` : '';
  return page(title, html`<h1>${title}</h1><p>${error.message}</p><p><a href="/">Home</a>${switchUser}</p>`, error);
}
