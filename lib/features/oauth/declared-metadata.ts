import * as z from 'zod';
import { label } from '../../web/fields.js';
import { parse } from '../../web/input.js';
import { type ClientSettings, DEFAULT_GRANT_TYPES, DEVICE_GRANT, longGrantType } from './clients.js';
import { OAuthError } from './errors.js';
import { isRedirectUri, MAX_URIS, URI_RULE } from './redirect-uris.js';

/** Not client credentials, which would give a stranger tokens with no user's consent. */
const OPEN_GRANT_TYPES: readonly string[] = ['authorization_code', 'refresh_token', DEVICE_GRANT];

const list = z.union([z.array(z.unknown()), z.string()], 'must be a list').nullish();

/** What a client may say about itself. @see https://www.rfc-editor.org/rfc/rfc7591#section-2 */
export const declaredMetadata = z.object({
  client_name: z.string().nullish(),
  redirect_uris: list,
  post_logout_redirect_uris: list,
  // The literal is for the API's description. The others are dropped below.
  response_types: z.union([z.array(z.literal('code')), list], 'must be a list').optional(),
  grant_types: list,
});

/** The settings that a client may choose for itself. */
export type UsableMetadata = Pick<ClientSettings, 'name' | 'redirectUris' | 'postLogoutRedirectUris' | 'grantTypes'>;

function textsIn(sent: z.infer<typeof list>): string[] {
  const items = typeof sent === 'string' ? sent.split(/\s+/) : (sent ?? []);
  return [...new Set(items.flatMap((item) => (typeof item === 'string' && item.trim()) || []))];
}

const usableUris = (sent: z.infer<typeof list>): string[] => textsIn(sent).filter(isRedirectUri).slice(0, MAX_URIS);

/**
 * Keeps what is usable of a client's own metadata, since real clients send one list to every server. Throws only if
 * it asks for ways to get a token, and none is left.
 *
 * @see https://www.rfc-editor.org/rfc/rfc7591#section-3.2.1
 */
export function usableMetadata(declared: unknown): UsableMetadata {
  const sent = parse(declaredMetadata, declared);
  const redirectUris = usableUris(sent.redirect_uris);
  const responseTypes = textsIn(sent.response_types);
  const takesCode = responseTypes.length === 0 || responseTypes.includes('code');
  const asked = textsIn(sent.grant_types ?? DEFAULT_GRANT_TYPES).map(longGrantType);
  const grantTypes = [...new Set(asked)]
    .filter((name) => OPEN_GRANT_TYPES.includes(name))
    .filter((name) => name !== 'authorization_code' || (takesCode && redirectUris.length > 0));
  const isFlow = (name: string): boolean => name !== 'refresh_token';
  if (grantTypes.some(isFlow) || !asked.some(isFlow)) {
    const name = label.safeParse(sent.client_name).data ?? 'Unnamed app';
    return { name, redirectUris, postLogoutRedirectUris: usableUris(sent.post_logout_redirect_uris), grantTypes };
  }
  if (!asked.includes('authorization_code'))
    throw new OAuthError('invalid_client_metadata', `grant_types must hold authorization_code or ${DEVICE_GRANT}.`);
  if (!takesCode) throw new OAuthError('invalid_client_metadata', 'response_types must hold code.');
  throw new OAuthError('invalid_redirect_uri', `At least one of redirect_uris ${URI_RULE}.`);
}
