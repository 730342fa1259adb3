import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { limitRequest } from '../../../accounts/request-limits.js';
import { GatehouseError } from '../../../core/errors.js';
import { lowestRole } from '../../../core/rules/access.js';
import { openRoute } from '../../../web/route.js';
import { AUTH_METHODS } from '../client-auth.js';
import { addSelfRegistered } from '../client-expiry.js';
import { newClient } from '../clients.js';
import { declaredMetadata, usableMetadata } from '../declared-metadata.js';
import { BACK_CHANNEL, OAuthError } from '../errors.js';
import { knownScopes } from '../scopes.js';

/** @see https://www.rfc-editor.org/rfc/rfc7591#section-3 */
export const registerClient = openRoute({
  ...BACK_CHANNEL,
  path: '/api/oauth/register',
  summary: 'Register a client, where the config allows it',
  status: 201,
  input: () => declaredMetadata.extend({ token_endpoint_auth_method: z.enum(AUTH_METHODS).nullish() }),
  refuse(call, error) {
    if (!call.config.oauth.dynamicRegistration) return BACK_CHANNEL.refuse(call, turnedOff());
    if (error instanceof OAuthError) return BACK_CHANNEL.refuse(call, error);
    const isAboutUris = Object.keys(error.fields ?? {}).some((name) => /^redirect/.test(name));
    const code = isAboutUris ? 'invalid_redirect_uri' : 'invalid_client_metadata';
    return BACK_CHANNEL.refuse(call, error.status === 400 ? new OAuthError(code, error.message) : error);
  },
  async run(call, declared) {
    const { config, services } = call;
    if (!config.oauth.dynamicRegistration) throw turnedOff();
    const usable = usableMetadata(declared);
    const authMethod = declared.token_endpoint_auth_method ?? 'client_secret_basic';
    await limitRequest(call, 'signUp');
    const [client, secret] = await newClient(services, {
      ...usable,
      type: authMethod === 'none' ? 'public' : 'confidential',
      scopes: knownScopes(config),
      groups: [],
      role: lowestRole(config),
      dynamic: true,
    });
    await addSelfRegistered(services, client);
    await record(call, 'client_registered', { target: client });
    return {
      client_name: usable.name,
      redirect_uris: usable.redirectUris,
      post_logout_redirect_uris: usable.postLogoutRedirectUris,
      grant_types: usable.grantTypes,
      response_types: usable.grantTypes.includes('authorization_code') ? ['code'] : [],
      token_endpoint_auth_method: authMethod,
      client_id: client.id,
      client_id_issued_at: Math.floor(services.now() / 1000),
      scope: client.scopes.join(' '),
      ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    };
  },
});

function turnedOff(): GatehouseError {
  return new GatehouseError('not_found', {
    message: 'Clients cannot register themselves here. Ask an administrator.',
  });
}
