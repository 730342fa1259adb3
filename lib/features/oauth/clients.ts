import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { fieldError } from '../../core/errors.js';
import type { Maker } from '../../core/makers.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { type Collection, collection } from '../../services/store/collection.js';
import { words } from '../../web/fields.js';
import { OAuthError } from './errors.js';

/** Marks a limited client's stored grant types. The first release, which ignores the limit, then signs nobody in to it. */
const LIMITED = 'limited:';

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const GRANT_TYPES = ['authorization_code', 'refresh_token', 'client_credentials', DEVICE_GRANT] as const;
export const DEFAULT_GRANT_TYPES: (typeof GRANT_TYPES)[number][] = ['authorization_code', 'refresh_token'];

export const clientView = z.object({
  clientId: z.string(),
  name: z.string(),
  type: z.enum(['public', 'confidential']),
  redirectUris: z.array(z.string()),
  postLogoutRedirectUris: z.array(z.string()),
  grantTypes: z.array(z.string()),
  scopes: z.array(z.string()),
  /** Unless it is empty, only users in one of these may use the client. */
  groups: z.array(z.string()),
  /** Of the tokens that it gets for itself. */
  role: z.string(),
  /** The first release does not know this setting, and demands PKCE of every client. */
  pkce: z.enum(['required', 'optional']),
  /** It registered itself, so nobody vouches for its name. */
  dynamic: z.boolean(),
  /** The `client_id` by which it goes, if that is the URL of its metadata. */
  documentUrl: z.string().optional(),
  createdAt: z.iso.datetime(),
});

/** What decides how a client may behave. */
export interface ClientSettings
  extends Omit<z.infer<typeof clientView>, 'clientId' | 'documentUrl' | 'createdAt' | 'pkce'> {
  /** Left out, it is required. */
  pkce?: 'required' | 'optional';
}

/** A session that a code was issued for. It exists only once the code has been traded. */
export interface ClientSession {
  /** Left out, this stands for all the user's sessions of the client, and has the time of about the last. */
  sessionId?: string;
  userId: string;
  approvedAt: number;
}

/** An OAuth client as it is stored. */
export interface Client extends Omit<ClientSettings, 'groups'> {
  id: string;
  /** One from the first release has none. */
  groups?: string[];
  createdAt: string;
  secretHash: string | null;
  /** The administrator who was shown the secret. */
  maker?: Maker | undefined;
  /** Only a client that registered itself has one, and it lies after the end of all its sessions. */
  expiresAt: string | null;
  /** Of a client that registered itself and was allowed: all that may still be live, or null if they are not known. */
  sessions?: ClientSession[] | null;
  /** Set if a metadata document describes it. */
  document?: {
    url: string;
    /** In milliseconds. A consent from before is asked for again. */
    changedAt: number;
    /** A digest of the id of the user who first allowed it. Missing until it is stored. */
    addedBy?: string;
  };
}

/** The `client_id` that a client knows itself by. */
export function publicIdOf({ id, document }: Client): string {
  return document?.url ?? id;
}

/** The device flow's long name has a short one. */
export function longGrantType(name: string): string {
  return name === 'device_code' ? DEVICE_GRANT : name;
}

/** An administrator's list of grant types. */
export const grantTypes = words(z.string().transform(longGrantType).pipe(z.enum(GRANT_TYPES)), GRANT_TYPES.length);

/** The OAuth clients. */
export function clients(services: Services): Collection<Client> {
  return collection(services, services.store.keys.clients, 'client');
}

/** The grant types that a client may use. */
export function grantTypesOf({ grantTypes }: Pick<Client, 'grantTypes'>): string[] {
  return grantTypes.map((name) => name.replace(LIMITED, ''));
}

/** Whether a client may leave PKCE out. Its secret is then all that keeps a stolen code from being traded. */
export function isExemptFromPkce({ pkce, type, dynamic }: Pick<Client, 'pkce' | 'type' | 'dynamic'>): boolean {
  return pkce === 'optional' && type === 'confidential' && !dynamic;
}

/** A client without its secret's hash. */
export function viewOf({
  id,
  secretHash: _hash,
  expiresAt: _expiry,
  maker: _maker,
  sessions: _sessions,
  pkce = 'required',
  document,
  ...shown
}: Client): z.infer<typeof clientView> {
  return {
    clientId: id,
    ...shown,
    pkce,
    grantTypes: grantTypesOf(shown),
    groups: shown.groups ?? [],
    ...(document && { documentUrl: document.url }),
  };
}

/** A secret to show once, and its hash. */
export async function newClientSecret({ passwords }: Services): Promise<{ clientSecret: string; secretHash: string }> {
  const clientSecret = generateSecret();
  return { clientSecret, secretHash: await passwords.hash(clientSecret) };
}

/** Makes a client, which is not stored yet. Throws for settings that contradict each other. */
export async function newClient(
  services: Services,
  settings: ClientSettings,
): Promise<[Client, secret: string | undefined]> {
  if (settings.grantTypes.includes('authorization_code') && settings.redirectUris.length === 0) {
    throw fieldError('redirectUris', 'The authorization code flow needs a redirect URI.');
  }
  if (settings.grantTypes.includes('client_credentials') && settings.type === 'public') {
    throw fieldError('grantTypes', 'Only a confidential client can use client credentials.');
  }
  if (settings.pkce === 'optional' && !isExemptFromPkce(settings)) {
    throw fieldError('pkce', 'Only a confidential client can do without PKCE.');
  }
  const { clientSecret, secretHash = null } = settings.type === 'confidential' ? await newClientSecret(services) : {};
  const createdAt = new Date(services.now()).toISOString();
  const isLimited = (name: string): boolean => settings.groups.length > 0 && name !== 'client_credentials';
  const stored = {
    ...settings,
    grantTypes: settings.grantTypes.map((name) => (isLimited(name) ? LIMITED + name : name)),
  };
  return [{ id: randomBytes(16).toString('hex'), ...stored, createdAt, secretHash, expiresAt: null }, clientSecret];
}

/** Throws unless the client was given this grant type. */
export function requireGrantType(client: Client, grantType: string): void {
  if (!grantTypesOf(client).includes(grantType))
    throw new OAuthError('unauthorized_client', `This client may not use ${grantType}.`);
}
