import { scopesOf } from '../../../core/rules/access.js';
import { rulesOf } from '../../../core/rules/compiled.js';
import type { Call } from '../../../web/call.js';
import type { Route } from '../../../web/route.js';
import { openRoute } from '../../../web/route.js';
import { RESPONSE_MODES } from '../authorization-request.js';
import { AUTH_METHODS } from '../client-auth.js';
import { GRANT_TYPES } from '../clients.js';
import { GROUPS_SCOPE, knownScopes, siteScopes } from '../scopes.js';

/** @see https://www.rfc-editor.org/rfc/rfc8414#section-2 */
async function describeProvider({ config, services }: Call): Promise<object> {
  const issuer = services.settings.origin;
  const ending = config.trailingSlash ? '/' : '';
  const at = (name: string): string => `${issuer}/api/oauth/${name}${ending}`;
  return {
    issuer,
    authorization_endpoint: at('authorize'),
    token_endpoint: at('token'),
    userinfo_endpoint: at('userinfo'),
    introspection_endpoint: at('introspect'),
    revocation_endpoint: at('revoke'),
    device_authorization_endpoint: at('device'),
    end_session_endpoint: at('logout'),
    ...(config.oauth.dynamicRegistration && { registration_endpoint: at('register') }),
    ...(config.oauth.clientMetadataDocuments && { client_id_metadata_document_supported: true }),
    jwks_uri: `${issuer}/api/jwks${ending}`,
    scopes_supported: [...new Set([...knownScopes(config), GROUPS_SCOPE])],
    claims_supported: [
      'sub',
      'iss',
      'aud',
      'exp',
      'iat',
      'auth_time',
      'sid',
      'nonce',
      'name',
      'preferred_username',
      'role',
      'groups',
      'email',
      'email_verified',
    ],
    response_types_supported: ['code'],
    response_modes_supported: RESPONSE_MODES,
    grant_types_supported: GRANT_TYPES,
    subject_types_supported: ['public'],
    prompt_values_supported: ['none', 'login', 'consent', 'select_account'],
    code_challenge_methods_supported: ['S256'],
    id_token_signing_alg_values_supported: [await services.tokens.idAlgorithm()],
    token_endpoint_auth_methods_supported: AUTH_METHODS,
    revocation_endpoint_auth_methods_supported: AUTH_METHODS,
    introspection_endpoint_auth_methods_supported: AUTH_METHODS.filter((method) => method !== 'none'),
    authorization_response_iss_parameter_supported: true,
    request_uri_parameter_supported: false,
  };
}

/** @see https://www.rfc-editor.org/rfc/rfc9728#section-2 */
function describeResource({ config, services, request }: Call): object {
  const { origin } = services.settings;
  const path = new URL(request.url).pathname.slice(RESOURCE_PATH.length);
  const requirementsOf = rulesOf(config);
  const named = ['GET', 'POST'].flatMap((method) => requirementsOf(path || '/', method).flatMap(scopesOf));
  return {
    resource: origin + path,
    resource_name: config.siteName,
    authorization_servers: [origin],
    scopes_supported: named.length > 0 ? [...new Set(named)] : siteScopes(config),
    bearer_methods_supported: ['header'],
  };
}

const RESOURCE_PATH = '/.well-known/oauth-protected-resource';

function documentAt(path: string, summary: string, run: (call: Call) => object): Route {
  return openRoute({ method: 'GET', path, summary, origins: 'any', run });
}

export const metadata = [
  documentAt('/.well-known/openid-configuration', 'Describe the provider', describeProvider),
  documentAt('/.well-known/oauth-authorization-server', 'Describe the provider', describeProvider),
  documentAt('/api/oauth/metadata', 'Describe the provider, where /.well-known cannot be rewritten', describeProvider),
  documentAt(RESOURCE_PATH, 'Describe the site as a protected resource', describeResource),
  documentAt(`${RESOURCE_PATH}/:path{.*}`, 'Describe a path as a protected resource', describeResource),
];
