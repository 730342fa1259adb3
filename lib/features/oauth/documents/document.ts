import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { type GatehouseError, hasCode } from '../../../core/errors.js';
import { DEVICE_GRANT } from '../clients.js';
import { type UsableMetadata, usableMetadata } from '../declared-metadata.js';
import { withoutKnownQuery } from './url.js';

const unusable = (field: string): GatehouseError => visitorError('invalid_request', 'consent.badDocument', { field });

/** Anyone can read a document, so it can hold no secret. Keys are not supported, so the client must be able to do without. */
function requirePublicClient(fields: Record<string, unknown>): void {
  const secret = ['client_secret', 'client_secret_expires_at'].find((name) => name in fields);
  if (secret) throw unusable(secret);
  const preferred = fields.token_endpoint_auth_method ?? 'none';
  const methods = [fields.token_endpoint_auth_methods_supported ?? preferred].flat();
  const sharesSecret = [preferred, ...methods].some((name) => typeof name !== 'string' || /^client_secret/.test(name));
  if (sharesSecret || !methods.includes('none')) throw unusable('token_endpoint_auth_method');
}

/** A registration's errors are English, for a developer. A visitor is told the field that they name. */
function asRegistered(fields: Record<string, unknown>): UsableMetadata {
  try {
    return usableMetadata(fields);
  } catch (thrown) {
    if (!hasCode(thrown, 'invalid_request')) throw thrown;
    throw unusable(Object.keys(thrown.fields ?? {})[0] ?? /[a-z]+_\w+/.exec(thrown.message)?.[0] ?? 'JSON');
  }
}

/** Reads the document that was found at a URL, or throws an error that names the field at fault. No logo is read. */
export function readDocument(url: string, json: unknown): UsableMetadata {
  const fields: Record<string, unknown> = Object(json);
  if (fields.client_id !== url && fields.client_id !== withoutKnownQuery(url)) throw unusable('client_id');
  requirePublicClient(fields);
  const usable = asRegistered(fields);
  if (!usable.grantTypes.includes('authorization_code')) throw unusable('grant_types');
  // With the device flow, anyone could show a user a trusted host's name and collect the tokens elsewhere.
  return { ...usable, grantTypes: usable.grantTypes.filter((name) => name !== DEVICE_GRANT) };
}
