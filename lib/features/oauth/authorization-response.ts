import { html, page, SCRIPT } from '../../core/http/html.js';
import { redirect } from '../../core/http/replies.js';
import { sayTo } from '../../services/language.js';
import type { Call } from '../../web/call.js';
import { hidden } from '../../web/forms.js';
import type { ClientRedirect } from './authorization-request.js';
import { destinationOf } from './redirect-uris.js';

type Values = Record<string, string | undefined>;

/** Adds to a URI's query, and leaves the rest of it as it was registered. */
export function withQuery(uri: string, values: Values): string {
  const query = String(
    new URLSearchParams(Object.entries(values).filter((entry): entry is [string, string] => entry[1] !== undefined)),
  );
  return query ? `${uri}${uri.includes('?') ? '&' : '?'}${query}` : uri;
}

/**
 * A form that the pages' script sends at once, and a user without JavaScript by its button.
 *
 * @see https://openid.net/specs/oauth-v2-form-post-response-mode-1_0.html#FormPostResponseMode
 */
function formPost(call: Call, { client, redirectUri: uri }: ClientRedirect, values: Values): Response {
  const say = sayTo(call);
  const title = say('consent.returning', { host: destinationOf(uri) });
  const reply = page(
    call,
    `${title} · ${call.config.siteName}`,
    html`<h1>${title}</h1><p>${say('consent.returningHint')}</p>
<form method="post" action="${uri}" data-send>${hidden(values)}<button>${say('form.continue')}</button></form>${SCRIPT}`,
  );
  // Under the pages' usual policy the app would see `Origin: null`, which its check for forged forms could not allow safely.
  // A stranger's client does see that, or it could post in this site's name to a server that trusts it.
  if (!client.dynamic) reply.headers.set('referrer-policy', 'strict-origin');
  return reply;
}

/** Answers the client. `iss` tells it which provider this was. @see https://www.rfc-editor.org/rfc/rfc9207 */
export function answerClient(call: Call, to: ClientRedirect, values: Values): Response {
  const { redirectUri, responseMode, state } = to;
  const answer = { ...values, state, iss: call.services.settings.origin };
  if (responseMode === 'form_post') return formPost(call, to, answer);
  return redirect(303, withQuery(redirectUri, answer));
}
