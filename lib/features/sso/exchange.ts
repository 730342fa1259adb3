import * as client from 'openid-client';
import type { SsoProvider } from '../../core/config.js';
import { CoreError, GatehouseError } from '../../core/errors.js';
import { isPlainLoopback } from '../../core/http/loopback.js';
import type { Services } from '../../services/index.js';
import { issuerOf } from './config.js';
import { gitHubUser, READ_ORG } from './github.js';
import { claimedMemberships, groupsScopeOf, lacksGroups } from './groups-claim.js';
import { type Memberships, memberEntries } from './memberships.js';
import { clientSecretOf, tellsTime } from './providers.js';

const TIMEOUT_SECONDS = 5;
const ANY_AGE_SECONDS = 10 * 365 * 24 * 60 * 60;
const DISCOVERY_KEPT_MS = 60 * 60 * 1000;

/** What ties a provider's answer to the browser that asked. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

/** How a provider is asked. */
export interface Manner {
  /** It is told not to let the user through unasked. */
  again?: boolean | undefined;
  /** It has refused this client a scope, so the one for the user's name is left out. */
  withoutProfile?: boolean | undefined;
}

/** Who a provider says has signed in. */
export interface ExternalIdentity {
  subject: string;
  /** As the provider gave it, which may be anything. */
  name?: unknown;
  /** Only those that the provider has verified. */
  emails: string[];
  /** The account is known not to be managed by its e-mail's domain, so it may have outlived a job there. */
  isPersonal?: boolean;
  /** When they last proved themselves to the provider, in milliseconds, if it says. */
  signedInAt?: number | undefined;
  /** Looked up only if `admit` names a membership. */
  memberships?: Memberships | undefined;
}

const discovered = new WeakMap<SsoProvider, { configuration: client.Configuration; until: number }>();
const isGitHub = ({ id }: SsoProvider): boolean => id === 'github';
const callbackOf = ({ settings }: Services, { id }: SsoProvider): string =>
  `${settings.origin}/auth/sso/${id}/callback`;

/** GitHub speaks plain OAuth, with no discovery. */
function configureGitHub(base: string, clientId: string, secret: string): client.Configuration {
  const issuer = `${base}/login/oauth`;
  const server = { issuer, authorization_endpoint: `${issuer}/authorize`, token_endpoint: `${issuer}/access_token` };
  const configuration = new client.Configuration(server, clientId, secret);
  configuration.timeout = TIMEOUT_SECONDS;
  if (isPlainLoopback(base)) client.allowInsecureRequests(configuration);
  return configuration;
}

async function discover(issuer: string, clientId: string, secret: string): Promise<client.Configuration> {
  // Basic is what the specification assumes of a provider that lists no methods.
  const authenticate: client.ClientAuth = (server, ...rest) => {
    const takesPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (takesPost ? client.ClientSecretPost : client.ClientSecretBasic)(secret)(server, ...rest);
  };
  const execute = [
    client.enableNonRepudiationChecks,
    ...(isPlainLoopback(issuer) ? [client.allowInsecureRequests] : []),
  ];
  return client.discovery(new URL(issuer), clientId, undefined, authenticate, { execute, timeout: TIMEOUT_SECONDS });
}

async function configure(services: Services, provider: SsoProvider): Promise<client.Configuration> {
  const [issuer, secret] = [issuerOf(provider), clientSecretOf(services, provider)];
  if (isGitHub(provider)) return configureGitHub(issuer, provider.clientId, secret);
  const known = discovered.get(provider);
  if (known && known.until > services.now()) return known.configuration;
  const configuration = await discover(issuer, provider.clientId, secret).catch(() => {
    throw new GatehouseError('provider_unavailable', { detail: `Discovery failed at ${issuer}.` });
  });
  discovered.set(provider, { configuration, until: services.now() + DISCOVERY_KEPT_MS });
  return configuration;
}

/**
 * Asks a provider when the user last signed in there or, `again`, to have them do it now. OpenID Connect owes an
 * `auth_time` only in answer to a `max_age`.
 */
function recencyParameters(provider: SsoProvider, again: boolean): Record<string, string> {
  if (!tellsTime(provider)) return again ? { prompt: 'select_account' } : {};
  return again ? { prompt: 'login', max_age: '60' } : { max_age: String(ANY_AGE_SECONDS) };
}

const offersProfile = (configuration: client.Configuration): boolean =>
  configuration.serverMetadata().scopes_supported?.includes('profile') ?? false;

/** Memberships are asked for only where `admit` names one. */
function scopeFor(configuration: client.Configuration, provider: SsoProvider, { withoutProfile }: Manner): string {
  const openId = offersProfile(configuration) && !withoutProfile ? 'openid email profile' : 'openid email';
  const [basic, extra] = isGitHub(provider)
    ? ['user:email', READ_ORG]
    : [openId, groupsScopeOf(provider, configuration.serverMetadata())];
  return extra && !basic.split(' ').includes(extra) && memberEntries(provider).length > 0 ? `${basic} ${extra}` : basic;
}

/** The provider's URL to send a browser to, and what to remember until it comes back. */
export async function authorizationUrl(
  services: Services,
  provider: SsoProvider,
  manner: Manner,
): Promise<[string, Checks]> {
  const checks = {
    state: client.randomState(),
    nonce: client.randomNonce(),
    verifier: client.randomPKCECodeVerifier(),
  };
  const configuration = await configure(services, provider);
  const url = client.buildAuthorizationUrl(configuration, {
    redirect_uri: callbackOf(services, provider),
    state: checks.state,
    code_challenge: await client.calculatePKCECodeChallenge(checks.verifier),
    code_challenge_method: 'S256',
    ...recencyParameters(provider, manner.again ?? false),
    scope: scopeFor(configuration, provider, manner),
    ...(!isGitHub(provider) && { nonce: checks.nonce }),
  });
  return [url.href, checks];
}

/** For a provider that keeps the name out of the ID token. A sign-in does not depend on it. */
async function fetchName(
  configuration: client.Configuration,
  { sub }: client.IDToken,
  { access_token, scope }: client.TokenEndpointResponse,
): Promise<unknown> {
  if (!(scope?.split(' ').includes('profile') ?? offersProfile(configuration))) return undefined;
  return (await client.fetchUserInfo(configuration, access_token, sub).catch(() => undefined))?.name;
}

async function openIdUser(
  configuration: client.Configuration,
  provider: SsoProvider,
  idToken: client.IDToken,
  tokens: client.TokenEndpointResponse,
): Promise<ExternalIdentity> {
  const { id } = provider;
  // Microsoft sends no `email_verified`. Its optional `xms_edov` says that the directory owns the e-mail's domain.
  const proof = id === 'microsoft' ? 'xms_edov' : 'email_verified';
  // Some providers keep the e-mail, or only whether it is verified, out of the ID token.
  const asksUserInfo = id !== 'microsoft' && configuration.serverMetadata().userinfo_endpoint;
  const isComplete = idToken.email !== undefined && idToken[proof] !== undefined;
  const needsGroups = memberEntries(provider).length > 0;
  const userInfo =
    asksUserInfo && (!isComplete || (needsGroups && lacksGroups(provider, idToken)))
      ? await client.fetchUserInfo(configuration, tokens.access_token, idToken.sub)
      : idToken;
  const claims = isComplete ? idToken : userInfo;
  const scope = groupsScopeOf(provider, configuration.serverMetadata());
  // A provider need not name the scopes if it grants them all. @see https://www.rfc-editor.org/rfc/rfc6749#section-5.1
  const isGranted = !scope || (tokens.scope?.split(' ').includes(scope) ?? true);
  // Microsoft sends its claim as a boolean or as the string "1".
  const isVerified = ['true', '1'].includes(String(claims[proof]).toLowerCase()) && typeof claims[proof] !== 'object';
  return {
    subject: idToken.sub,
    name:
      idToken.name ??
      (userInfo === idToken && asksUserInfo ? await fetchName(configuration, idToken, tokens) : userInfo.name),
    emails: isVerified && typeof claims.email === 'string' ? [claims.email] : [],
    // Anyone can open a Google account on an e-mail that they once held. Only a Workspace's accounts have `hd`.
    isPersonal: id === 'google' && !claims.hd,
    signedInAt: !tellsTime(provider) || idToken.auth_time === undefined ? undefined : idToken.auth_time * 1000,
    memberships: needsGroups
      ? claimedMemberships(provider, lacksGroups(provider, idToken) ? userInfo : idToken, { isGranted })
      : undefined,
  };
}

async function redeem(
  services: Services,
  provider: SsoProvider,
  query: string,
  checks: Checks,
): Promise<ExternalIdentity> {
  const configuration = await configure(services, provider);
  const expected = { expectedState: checks.state, pkceCodeVerifier: checks.verifier };
  const tokens = await client.authorizationCodeGrant(
    configuration,
    new URL(callbackOf(services, provider) + query),
    isGitHub(provider) ? expected : { ...expected, expectedNonce: checks.nonce, idTokenExpected: true },
  );
  if (isGitHub(provider)) return gitHubUser(services, configuration, provider, tokens);
  return openIdUser(configuration, provider, tokens.claims() as client.IDToken, tokens);
}

/** The parts of the client library's errors that say what went wrong. The rest may hold tokens. */
interface Failure {
  code?: string;
  error?: unknown;
  status?: number;
  /** GitHub sends its errors with status 200, so they surface as a malformed reply. */
  cause?: { status?: number; cause?: { body?: { error?: unknown } } };
}

/** Trades the provider's answer for who signed in. Gives null if the answer fails a check. */
export async function exchange(
  services: Services,
  provider: SsoProvider,
  query: string,
  checks: Checks,
): Promise<ExternalIdentity | null> {
  try {
    return await redeem(services, provider, query, checks);
  } catch (thrown) {
    if (thrown instanceof CoreError) throw thrown;
    const { code, cause, status = cause?.status, error = cause?.cause?.body?.error } = thrown as Failure;
    if (code === 'OAUTH_TIMEOUT' || (thrown instanceof TypeError && !code) || Number(status) >= 500) {
      throw new GatehouseError('provider_unavailable', { detail: `${provider.id} did not answer.` });
    }
    const said = typeof error === 'string' ? error.slice(0, 64) : undefined;
    services.log('sso_refused', { provider: provider.id, code, status, error: said });
    return null;
  }
}
