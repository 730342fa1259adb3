import * as z from 'zod';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { redirect } from '../../core/http/replies.js';
import type { Services } from '../../services/index.js';
import type { Call } from '../../web/call.js';
import { fieldsOf, parse } from '../../web/input.js';
import { type Client, requireGrantType } from './clients.js';
import type { AccessRequest } from './consents.js';
import { describedClient, findClient } from './documents/lookup.js';
import { isUrlId } from './documents/url.js';
import { OAuthError } from './errors.js';
import { isRegistered } from './redirect-uris.js';
import { askableScopes, knownResources, narrowResource, narrowScopes } from './scopes.js';

/** The request waits in `next` while the user signs in, and that has a limit. */
const MAX_QUERY_LENGTH = 3800;
/** Added to a request on its way to the login page: the time after which a sign-in counts as made for it. */
export const ASKED_AT = 'gh_asked_at';
/** Added when a request goes to the login page a second time, which is the last. */
export const RETRIED = 'gh_retried';

/** Where an answer may safely go. */
export interface ClientRedirect {
  client: Client;
  redirectUri: string;
  namedRedirect: boolean;
  state: string | undefined;
}

/** An authorization request that has passed every check. */
export interface AuthorizationRequest extends ClientRedirect, AccessRequest {
  challenge: string;
  nonce: string | undefined;
  prompts: string[];
  maxAge: number | undefined;
  /** An ID token of the user whom the client expects. */
  hint: string | undefined;
}

const parameters = z.object({
  response_type: z.string(),
  response_mode: z.literal('query').optional(),
  // @see https://www.rfc-editor.org/rfc/rfc9700#section-2.1.1
  code_challenge: z.string().regex(/^[\w-]{43}$/, 'must be a SHA-256 in base64url'),
  code_challenge_method: z.literal('S256', 'must be S256'),
  scope: z.string().optional(),
  state: z.string().optional(),
  nonce: z.string().max(512).optional(),
  id_token_hint: z.string().optional(),
  prompt: z
    .string()
    .regex(
      /^(none|( ?\b(login|consent|select_account)\b)+)$/,
      'must be none, or some of login, consent and select_account',
    )
    .optional(),
  max_age: z
    .string()
    .regex(/^\d{1,10}$/, 'must be a number of seconds')
    .transform(Number)
    .optional(),
});

/** Throws for a request that could not wait for a sign-in. */
export function requireShortQuery(query: URLSearchParams): void {
  if (String(query).replace(new RegExp(`&${ASKED_AT}=\\d{13}(&${RETRIED}=1)?$`), '').length > MAX_QUERY_LENGTH) {
    throw visitorError('invalid_request', 'consent.longRequest', { most: MAX_QUERY_LENGTH });
  }
}

async function clientNamed(call: Call, id: string): Promise<Client | null> {
  const { services, user } = call;
  return user && isUrlId(id) ? describedClient({ ...call, user }, id) : findClient(services, id);
}

/** Finds the client and its redirect URI. An error from here is shown as a page, and never sent to that URI. */
export async function readClientRedirect(call: Call, query: URLSearchParams): Promise<ClientRedirect> {
  const { client_id: id, redirect_uri: named, state } = fieldsOf(query);
  const client = typeof id === 'string' ? await clientNamed(call, id) : null;
  if (!client) throw visitorError('invalid_request', 'consent.unknownApp');
  // A document could change its one URI between the consent page and the answer.
  const redirectUri = named ?? (!client.document && client.redirectUris.length === 1 && client.redirectUris[0]);
  if (typeof redirectUri !== 'string' || !isRegistered(client.redirectUris, redirectUri)) {
    throw visitorError('invalid_request', 'consent.badReturn');
  }
  requireShortQuery(query);
  return {
    client,
    redirectUri,
    namedRedirect: named !== undefined,
    state: typeof state === 'string' ? state : undefined,
  };
}

/** Checks the rest of the request. An error from here goes back to the client. */
export function readAuthorization(
  services: Services,
  redirection: ClientRedirect,
  query: URLSearchParams,
): AuthorizationRequest {
  const fields = fieldsOf(query);
  const { client } = redirection;
  if (fields.request) throw new OAuthError('request_not_supported', 'Request objects are not supported.');
  if (fields.request_uri) throw new OAuthError('request_uri_not_supported', 'Request objects are not supported.');
  if (typeof fields.response_type === 'string' && fields.response_type !== 'code') {
    throw new OAuthError('unsupported_response_type', 'The response type must be code.');
  }
  const sent = parse(parameters, fields);
  requireGrantType(client, 'authorization_code');
  return {
    ...redirection,
    scopes: narrowScopes(
      sent.scope,
      askableScopes(services.config, client),
      client.scopes.filter((scope) => scope !== 'openid'),
    ),
    resource: narrowResource(fields.resource, knownResources(services)),
    challenge: sent.code_challenge,
    nonce: sent.nonce,
    prompts: sent.prompt?.split(' ') ?? [],
    maxAge: sent.max_age,
    hint: sent.id_token_hint,
  };
}

/** Adds to a URI's query, and leaves the rest of it as it was registered. */
export function withQuery(uri: string, values: Record<string, string | undefined>): string {
  const query = String(
    new URLSearchParams(Object.entries(values).filter((entry): entry is [string, string] => entry[1] !== undefined)),
  );
  return query ? `${uri}${uri.includes('?') ? '&' : '?'}${query}` : uri;
}

/** Answers the client. `iss` tells it which provider this was. @see https://www.rfc-editor.org/rfc/rfc9207 */
export function answerClient(
  { settings }: Services,
  { redirectUri, state }: ClientRedirect,
  values: Record<string, string>,
): Response {
  return redirect(303, withQuery(redirectUri, { ...values, state, iss: settings.origin }));
}
