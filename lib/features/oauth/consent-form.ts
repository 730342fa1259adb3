import * as z from 'zod';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { html, type Markup } from '../../core/http/html.js';
import { pathAndQuery } from '../../core/http/replies.js';
import { withNext } from '../../core/http/with-next.js';
import { sayMarkup, sayTo } from '../../services/language.js';
import { digest } from '../../services/store/digest.js';
import type { Fields, UserCall } from '../../web/call.js';
import { hidden } from '../../web/forms.js';
import type { Client } from './clients.js';
import type { AccessRequest } from './consents.js';
import { describeScope, serverOf } from './scopes.js';

const CONSENT_TTL = 30 * 60;

/** What the consent form sends. `request` says what was asked. */
export const decisionFields = z.object({
  request: z.string().max(8192),
  csrf: z.string().optional(),
  decision: z.enum(['allow', 'deny']),
});

interface ConsentPayload {
  sessionId: string;
  request: string;
}

/** What is known of an app that no administrator created. A host is shown in ASCII, so it cannot pass for another. */
function provenance(call: UserCall, { dynamic, document }: Client): Markup | string {
  if (!dynamic) return '';
  const host = document && html`<strong>${new URL(document.url).host}</strong>`;
  return html`<p class="banner">${host ? sayMarkup(call, 'consent.describedBy', { host }) : sayTo(call)('consent.unchecked')}</p>`;
}

/** Asks the user. The token in the form is good for this session and this request alone. */
export async function consentForm(
  call: UserCall,
  client: Client,
  { scopes, resource }: AccessRequest,
  destination: Markup,
  action: string,
  request: string,
): Promise<Markup> {
  const say = sayTo(call);
  const { config, services, user } = call;
  const payload: ConsentPayload = { sessionId: user.sessionId, request: digest(request) };
  const values: Fields = { request, csrf: await services.tokens.signPayload('consent', payload, CONSENT_TTL) };
  const server = serverOf(services, resource);
  const account = html`<a href="/auth/account">${say('consent.accountLink')}</a>`;
  const other = html`<a href="${withNext('/auth/login', pathAndQuery(call.request), { prompt: 'login' })}">${say('consent.otherLink')}</a>`;
  const signOut = html`<a href="/auth/logout">${say('consent.signOutLink')}</a>`;
  const items = scopes.map((scope) => html`<li>${describeScope(say, config, scope) ?? ''} <code>${scope}</code></li>`);
  return html`<p>${sayMarkup(call, 'consent.asks', { app: html`<strong>${client.name}</strong>`, username: html`<strong>${user.username}</strong>` })}</p>
${provenance(call, client)}
${items.length > 0 ? html`<p>${say('consent.scopes')}</p><ul>${items}</ul>` : ''}
${server === services.settings.origin ? '' : html`<p>${sayMarkup(call, 'consent.server', { server: html`<strong>${server}</strong>` })}</p>`}${destination}
<form method="post" action="${action}">${hidden(values)}
<button name="decision" value="allow">${say('consent.allow')}</button><button name="decision" value="deny" class="quiet">${say('consent.deny')}</button></form>
<p class="hint">${sayMarkup(call, 'consent.keeps', { account })}
${sayMarkup(call, 'consent.notYou', { other, signOut })}</p>`;
}

/** Refuses a decision that did not come from the form that this session was shown. */
export async function requireOwnForm(
  { services, user }: UserCall,
  { request, csrf }: z.infer<typeof decisionFields>,
): Promise<void> {
  const payload = await services.tokens.verifyPayload<ConsentPayload>('consent', csrf);
  if (payload?.sessionId === user.sessionId && payload.request === digest(request)) return;
  throw visitorError('cross_origin', 'consent.staleForm');
}
