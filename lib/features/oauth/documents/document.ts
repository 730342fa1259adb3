import * as z from 'zod';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import type { GatehouseError } from '../../../core/errors.js';
import { label } from '../../../web/fields.js';
import { type Client, DEFAULT_GRANT_TYPES, grantTypes, redirectUris } from '../clients.js';

/** What a document decides about its client. Nothing else is read, so no logo or other URL in it is fetched or shown. */
export type Description = Pick<Client, 'name' | 'redirectUris' | 'postLogoutRedirectUris' | 'grantTypes'>;

const unusable = (field: string): GatehouseError => visitorError('invalid_request', 'consent.badDocument', { field });

const metadata = z.object({
  client_name: label.default('Unnamed app'),
  redirect_uris: redirectUris.default([]),
  post_logout_redirect_uris: redirectUris.default([]),
  grant_types: grantTypes.default(DEFAULT_GRANT_TYPES),
});

/** Anyone can read a document, so it can hold no secret. Keys are not supported, so the client must be able to do without. */
function requirePublicClient(fields: Record<string, unknown>): void {
  const secret = ['client_secret', 'client_secret_expires_at'].find((name) => name in fields);
  if (secret) throw unusable(secret);
  const preferred = fields.token_endpoint_auth_method ?? 'none';
  const methods = [fields.token_endpoint_auth_methods_supported ?? preferred].flat();
  const sharesSecret = [preferred, ...methods].some((name) => typeof name !== 'string' || /^client_secret/.test(name));
  if (sharesSecret || !methods.includes('none')) throw unusable('token_endpoint_auth_method');
}

/** Reads the document that was found at a URL, or throws an error that names the field at fault. */
export function readDocument(url: string, json: unknown): Description {
  const fields: Record<string, unknown> = Object(json);
  if (fields.client_id !== url) throw unusable('client_id');
  requirePublicClient(fields);
  const { data, error } = metadata.safeParse(fields);
  if (!data) throw unusable(String(error.issues[0]?.path[0]));
  // With the device flow, anyone could show a user a trusted host's name and collect the tokens elsewhere.
  const usable = DEFAULT_GRANT_TYPES.filter((name) => data.grant_types.includes(name));
  if (!usable.includes('authorization_code')) throw unusable('grant_types');
  if (data.redirect_uris.length === 0) throw unusable('redirect_uris');
  return {
    name: data.client_name,
    redirectUris: data.redirect_uris,
    postLogoutRedirectUris: data.post_logout_redirect_uris,
    grantTypes: usable,
  };
}
