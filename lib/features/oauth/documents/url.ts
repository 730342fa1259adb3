import { acceptsDocumentAt } from '../../../accounts/sessions/client-limit.js';
import type { Services } from '../../../services/index.js';
import { isKnownResource } from '../scopes.js';

export const MAX_CLIENT_ID_LENGTH = 512;

/** A host with no user, port or final dot, then a path of RFC 3986's characters, and no query or fragment. */
const FORM = /^https:\/\/([a-z\d-]+(\.[a-z\d-]+)+|\[[\da-f:]+\])\/([\w.~!$&'()*+,;=:@/-]|%[\dA-F]{2})+$/;
/** An escape of what needs none, or of a separator or control character that a host might act on. */
const NEEDLESS_ESCAPE = /%([01].|2[D-F]|3\d|[46][1-9A-F]|[57][\dA]|5[CF]|7[EF])/;

/** A URL without the one query that is let through, which ChatGPT adds. Any other might have a host echo a document. */
export function withoutKnownQuery(url: string): string {
  return url.replace(/\?token_endpoint_auth_method=none$/, '');
}

/** Whether a client names itself by a URL. No id that Gatehouse makes has a colon. */
export function isUrlId(clientId: string): boolean {
  return clientId.includes(':');
}

/**
 * Whether a URL may be a client's id. Only its normal form may, so what is compared, shown and fetched is one thing.
 *
 * @see https://datatracker.ietf.org/doc/draft-ietf-oauth-client-id-metadata-document/ ("Client Identifier URL")
 */
export function isDocumentUrl(text: string): boolean {
  if (text.length > MAX_CLIENT_ID_LENGTH || !FORM.test(withoutKnownQuery(text)) || NEEDLESS_ESCAPE.test(text))
    return false;
  return URL.canParse(text) && new URL(text).href === text;
}

/** Whether this site takes a client of this URL. An ID token's `aud` must never name one of the site's own servers. */
export function isAcceptedUrl(services: Services, text: string): boolean {
  return (
    isDocumentUrl(text) &&
    acceptsDocumentAt(services.config, text) &&
    !isKnownResource(services, withoutKnownQuery(text))
  );
}
