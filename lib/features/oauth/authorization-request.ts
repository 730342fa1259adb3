import * as z from 'zod';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Services } from '../../services/index.js';
import type { Call, Fields } from '../../web/call.js';
import { fieldsOf, parse } from '../../web/input.js';
import { type Client, isExemptFromPkce, requireGrantType } from './clients.js';
import type { AccessRequest } from './consents.js';
import { describedClient, findClient } from './documents/lookup.js';
import { isUrlId } from './documents/url.js';
import { OAuthError } from './errors.js';
import { isRegistered, privateSchemeOf } from './redirect-uris.js';
import { askableScopes, knownResources, narrowResource, narrowUserScopes } from './scopes.js';

/** The request waits in `next` while the user signs in, and that has a limit. */
const MAX_QUERY_LENGTH = 3800;
/** Added to a request on its way to the login page: the time after which a sign-in counts as made for it. */
export const ASKED_AT = 'gh_asked_at';
/** Added when a request goes to the login page a second time, which is the last. */
export const RETRIED = 'gh_retried';

export const RESPONSE_MODES = ['query', 'form_post'] as const;

/** Where an answer may safely go, and how. */
export interface ClientRedirect {
  client: Client;
  redirectUri: string;
  namedRedirect: boolean;
  responseMode: (typeof RESPONSE_MODES)[number];
  state: string | undefined;
}

/** An authorization request that has passed every check. */
export interface AuthorizationRequest extends ClientRedirect, AccessRequest {
  challenge: string | undefined;
  nonce: string | undefined;
  prompts: string[];
  maxAge: number | undefined;
  /** An ID token of the user whom the client expects. */
  hint: string | undefined;
}

const pkceParameters = z.object({
  code_challenge: z.string().regex(/^[\w-]{43}$/, 'must be a SHA-256 in base64url'),
  code_challenge_method: z.literal('S256', 'must be S256'),
});

const parameters = z.object({
  response_type: z.string(),
  response_mode: z.enum(RESPONSE_MODES, 'must be query or form_post').optional(),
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

/**
 * A browser hands a native app the URI alone, and drops a form's body. A form that this site posts to itself passes every
 * check for forgery, so a stranger's client could have any of its routes called as the user.
 */
function mayPostTo({ services, request }: Call, { dynamic }: Client, uri: string): boolean {
  const isOwn = [services.settings.origin, request.url].some((own) => new URL(own).host === new URL(uri).host);
  return !privateSchemeOf(uri) && !(dynamic && isOwn);
}

/** Finds the client and its redirect URI. An error from here is shown as a page, and never sent to that URI. */
export async function readClientRedirect(call: Call, query: URLSearchParams): Promise<ClientRedirect> {
  const { client_id: id, redirect_uri: named, response_mode: mode, state } = fieldsOf(query);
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
    responseMode: mode === 'form_post' && mayPostTo(call, client, redirectUri) ? mode : 'query',
    state: typeof state === 'string' ? state : undefined,
  };
}

/**
 * An exempt client may send no part of PKCE, unless it returns to a native app, whose secret anyone can read.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-2.1.1
 */
function readChallenge({ client, redirectUri }: ClientRedirect, fields: Fields): string | undefined {
  const isLeftOut = fields.code_challenge === undefined && fields.code_challenge_method === undefined;
  if (isLeftOut && isExemptFromPkce(client) && !privateSchemeOf(redirectUri)) return undefined;
  return parse(pkceParameters, fields).code_challenge;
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
  if (sent.response_mode && sent.response_mode !== redirection.responseMode)
    throw new OAuthError(
      'invalid_request',
      'form_post needs an HTTP or HTTPS redirect URI, and one on this site only for a client that an administrator created.',
    );
  const challenge = readChallenge(redirection, fields);
  requireGrantType(client, 'authorization_code');
  return {
    ...redirection,
    scopes: narrowUserScopes(
      services.config,
      sent.scope,
      askableScopes(services.config, client),
      client.scopes.filter((scope) => scope !== 'openid'),
    ),
    resource: narrowResource(fields.resource, knownResources(services)),
    challenge,
    nonce: sent.nonce,
    prompts: sent.prompt?.split(' ') ?? [],
    maxAge: sent.max_age,
    hint: sent.id_token_hint,
  };
}
