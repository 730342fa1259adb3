import * as z from 'zod';
import { readSession } from '../../../accounts/sessions/active.js';
import { sessionCookieClaims } from '../../../accounts/sessions/delivery.js';
import { signedOut, signOut } from '../../../accounts/sessions/sign-out.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { html, page } from '../../../core/http/html.js';
import { detour, pathAndQuery, redirect } from '../../../core/http/replies.js';
import { sayTo } from '../../../services/language.js';
import type { Call } from '../../../web/call.js';
import { errorPage } from '../../../web/refusals.js';
import { openRoute } from '../../../web/route.js';
import { withQuery } from '../authorization-response.js';
import { isFromSignIn } from '../claims.js';
import type { Client } from '../clients.js';
import { findClient } from '../documents/lookup.js';
import { destinationOf, isRegistered } from '../redirect-uris.js';
import { repeatAsGet } from './authorize.js';

const PATH = '/api/oauth/logout';
const text = z.string().max(2048).optional();

/** A client that lists no URI for this may return to its redirect URIs. */
function mayReturnTo({ postLogoutRedirectUris, redirectUris }: Client, uri: string): boolean {
  return isRegistered(postLogoutRedirectUris.length > 0 ? postLogoutRedirectUris : redirectUris, uri);
}

function signedOutPage(call: Call, next: string | undefined): Response {
  const say = sayTo(call);
  const onward = next ? html` · <a href="${next}">${say('logout.goOn', { host: destinationOf(next) })}</a>` : '';
  return page(
    call,
    `${say('logout.doneTitle')} · ${call.config.siteName}`,
    html`<h1>${say('logout.done')}</h1><p><a href="/">${say('nav.home')}</a>${onward}</p>`,
  );
}

/** @see https://openid.net/specs/openid-connect-rpinitiated-1_0.html#RPLogout */
export const endBrowserSession = openRoute({
  method: 'GET',
  path: PATH,
  summary: "Sign the browser out at an app's request",
  input: () =>
    z.object({ id_token_hint: z.string().optional(), client_id: text, post_logout_redirect_uri: text, state: text }),
  refuse: (call, error) => errorPage(call, error, '/'),
  async run(call, { id_token_hint: token, client_id: named, post_logout_redirect_uri: uri, state }) {
    const { services, request } = call;
    const hint = token ? await services.tokens.verifyId(token) : undefined;
    if (hint === null || (hint && named && hint.aud !== named))
      throw visitorError('invalid_request', 'logout.badToken');
    const client = uri ? await findClient(services, String(hint?.aud ?? named)) : null;
    if (uri && !(client && mayReturnTo(client, uri))) {
      throw visitorError('invalid_request', 'logout.badReturn');
    }

    const session = await sessionCookieClaims(services, request);
    const user = session && (await readSession(services, session))?.user;
    // Any page can link here, so only an ID token from this very sign-in signs out without asking.
    if (user && !(hint && isFromSignIn(hint, user))) return detour('/auth/logout', pathAndQuery(request));
    if (session) await signOut(call, session);
    const next = uri && withQuery(uri, { state });
    // Otherwise a stranger's client could use this route as a redirect to anywhere.
    const reply = next && (user || !client?.dynamic) ? redirect(303, next) : signedOutPage(call, next);
    return session ? signedOut(request, reply) : reply;
  },
});

export const endBrowserSessionByPost = repeatAsGet(PATH, "Sign the browser out at an app's request, from a form");
