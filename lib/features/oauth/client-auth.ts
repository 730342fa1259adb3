import * as z from 'zod';
import { attempt, shared } from '../../accounts/sign-in/attempt.js';
import { clientIp } from '../../services/rate-limits/ip-address.js';
import { digest } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import type { Client } from './clients.js';
import { findClient } from './documents/lookup.js';
import { MAX_CLIENT_ID_LENGTH } from './documents/url.js';
import { OAuthError } from './errors.js';

const MAX_KNOWN_SECRETS = 1000;

/** The input with which a client names itself, unless it uses the Authorization header. */
export const clientFields = z.object({
  client_id: z.string().max(MAX_CLIENT_ID_LENGTH).optional(),
  client_secret: z.string().max(512).optional(),
});

type ClientFields = z.infer<typeof clientFields>;

const refused = (): OAuthError =>
  new OAuthError('invalid_client', 'The client is unknown, or its secret is missing or wrong.');

/** What a client sent to name itself. @see https://www.rfc-editor.org/rfc/rfc6749#section-2.3.1 */
export function readClientCredentials({ headers }: Request, body: ClientFields): ClientFields {
  const [, basic] = /^basic +(\S+)$/i.exec(headers.get('authorization') ?? '') ?? [];
  if (!basic) return body;
  if (body.client_secret)
    throw new OAuthError('invalid_request', 'Send the secret in the header or in the body, not both.');
  const [id = '', ...secret] = Buffer.from(basic, 'base64').toString().split(':').map(unescapeForm);
  const sent = clientFields.safeParse({ client_id: id, client_secret: secret.join(':') }).data;
  if (!sent || (body.client_id ?? id) !== id) throw refused();
  return sent;
}

function unescapeForm(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw refused();
  }
}

/**
 * Argon2id is paid for once per instance and secret. What is remembered is tied to the stored hash,
 * which is read on every call, so a replaced secret stops at once.
 */
async function isSecret(call: Call, client: Client, hash: string, secret: string): Promise<boolean> {
  const { knownClientSecrets, passwords } = call.services;
  const known = knownClientSecrets.get(hash);
  if (known === digest(secret)) return true;
  // With the right secret known, a wrong one is counted and audited, but needs no hash.
  const verify = async (): Promise<true | null> => (!known && (await passwords.verify(secret, hash))) || null;
  // Counted by client, IP address and secret. By client alone, a stranger, or an old instance that still sends a replaced
  // secret, could lock the client out. A secret is too long to guess, so nothing is lost.
  const tried = {
    method: 'client secret',
    target: client,
    account: `client ${client.id} ${clientIp(call.request)} ${secret}`,
    verify,
  };
  if (!(await shared(call, ['client', hash, secret], () => attempt(call, tried)))) return false;
  if (knownClientSecrets.size >= MAX_KNOWN_SECRETS) knownClientSecrets.clear();
  knownClientSecrets.set(hash, digest(secret));
  return true;
}

/** Gives the client that was named if the secret is its own, or throws `invalid_client`. A public client has none. */
export async function proveClient(call: Call, client: Client | null, secret: string | undefined): Promise<Client> {
  if (!client) throw refused();
  const isProven = client.secretHash ? secret && (await isSecret(call, client, client.secretHash, secret)) : !secret;
  if (!isProven) throw refused();
  return client;
}

/** Gives the calling client, or throws `invalid_client`. */
export async function authenticateClient(call: Call, body: ClientFields): Promise<Client> {
  const { client_id: id, client_secret: secret } = readClientCredentials(call.request, body);
  return proveClient(call, id ? await findClient(call.services, id) : null, secret);
}

export const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'none'] as const;
