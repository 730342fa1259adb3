import { GatehouseError } from '../../core/errors.js';
import type { Call } from '../../web/call.js';

type OAuthCode =
  | 'invalid_request'
  | 'invalid_client'
  | 'invalid_grant'
  | 'invalid_scope'
  | 'invalid_target'
  | 'unauthorized_client'
  | 'unsupported_grant_type'
  | 'unsupported_response_type'
  | 'request_not_supported'
  | 'request_uri_not_supported'
  | 'access_denied'
  | 'login_required'
  | 'consent_required'
  | 'interaction_required'
  | 'authorization_pending'
  | 'slow_down'
  | 'expired_token'
  | 'invalid_redirect_uri'
  | 'invalid_client_metadata';

/** An error that an OAuth or OpenID specification names. */
export class OAuthError extends GatehouseError {
  readonly oauthCode: OAuthCode;

  constructor(oauthCode: OAuthCode, message: string) {
    super(oauthCode === 'invalid_client' ? 'invalid_credentials' : 'invalid_request', { message });
    this.oauthCode = oauthCode;
  }
}

/** Any error in OAuth's terms. @see https://www.rfc-editor.org/rfc/rfc6749#section-5.2 */
export function errorFields(error: GatehouseError): { error: string; error_description: string } {
  const general = error.retryAfter
    ? 'temporarily_unavailable'
    : error.status >= 500
      ? 'server_error'
      : 'invalid_request';
  return {
    error: error instanceof OAuthError ? error.oauthCode : general,
    error_description: error.message.replace(/[^ !#-[\]-~]/g, ''),
  };
}

/** What the endpoints share that clients call directly: they read no cookie, and refuse in OAuth's terms. */
export const BACK_CHANNEL = {
  method: 'POST',
  origins: 'any',
  refuse({ request }: Call, error: GatehouseError): Response {
    const reply = Response.json(errorFields(error), { status: error.status });
    if (error.retryAfter) reply.headers.set('retry-after', String(error.retryAfter));
    if (error.status === 401 && request.headers.has('authorization'))
      reply.headers.set('www-authenticate', 'Basic realm="oauth"');
    return reply;
  },
} as const;
