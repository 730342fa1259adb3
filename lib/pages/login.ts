import { html } from 'hono/html';
import type { Config } from '../config.js';
import type { GatehouseError } from '../errors.js';
import { page } from './layout.js';

interface LoginForm {
  config: Config;
  next: string;
  method: 'password' | 'token';
  username?: string;
  error?: GatehouseError;
}

/** The sign-in form, for a password or for the admin token. */
export function loginPage({ config, next, method, username = '', error }: LoginForm): Response {
  const described = error ? html`aria-invalid="true" aria-describedby="problem"` : '';
  const passwordFields = html`<label for="username">User name or e-mail</label>
  <input id="username" name="username" value="${username}" autocomplete="username" autocapitalize="none" required>
  <label for="password">Password</label>
  <input id="password" name="password" type="password" autocomplete="current-password" required ${described}>`;
  const tokenField = html`<label for="token">Admin token</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required ${described}>`;
  const other =
    method === 'token' ? (['password', 'Use a password'] as const) : (['token', 'Use the admin token'] as const);
  return page(
    `Sign in · ${config.siteName}`,
    html`<h1>Sign in to ${config.siteName}</h1>
<form method="post" action="/api/login">
  <input type="hidden" name="next" value="${next}">
  ${method === 'token' ? tokenField : passwordFields}
  ${error ? html`<p id="problem" class="problem" role="alert">${error.message}</p>` : ''}
  <button>Sign in</button>
</form>
<p><a href="/auth/login?${String(new URLSearchParams({ method: other[0], next }))}">${other[1]}</a></p>`,
    error,
  );
}
