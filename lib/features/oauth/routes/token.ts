import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { limitRequest } from '../../../accounts/request-limits.js';
import { readSession } from '../../../accounts/sessions/active.js';
import { isOpenTo } from '../../../accounts/sessions/client-limit.js';
import { tokensFor } from '../../../accounts/sessions/delivery.js';
import { endSession, versionsOf } from '../../../accounts/sessions/ending.js';
import { findSession, rotate } from '../../../accounts/sessions/rotation.js';
import type { IssuedSession } from '../../../accounts/sessions/sessions.js';
import { startSession } from '../../../accounts/sessions/sessions.js';
import { type Account, userOf } from '../../../accounts/users/account.js';
import { readAccount } from '../../../accounts/users/lookup.js';
import { hasCode } from '../../../core/errors.js';
import { denial } from '../../../core/rules/access.js';
import { commit } from '../../../services/store/batch.js';
import { digest } from '../../../services/store/digest.js';
import type { Call } from '../../../web/call.js';
import { openRoute } from '../../../web/route.js';
import { claimsAbout, claimsAboutSignIn } from '../claims.js';
import { authenticateClient, clientFields } from '../client-auth.js';
import {
  type Client,
  clients,
  DEVICE_GRANT,
  grantTypesOf,
  isExemptFromPkce,
  publicIdOf,
  requireGrantType,
} from '../clients.js';
import { type AccessRequest, consentOf } from '../consents.js';
import { BACK_CHANNEL, OAuthError } from '../errors.js';
import { type Approval, POLL_INTERVAL, readGrant, type StoredGrant } from '../grants.js';
import {
  askableScopes,
  groupsForToken,
  isKnownResource,
  knownResources,
  narrowResource,
  narrowScopes,
  narrowUserScopes,
  OPENID_SCOPES,
} from '../scopes.js';

/** A poll that is this little early was on time when it left the device. */
const POLL_SLACK_MS = 1000;
/** The gate does not know which hosts the config takes, so it admits such a client's token until that expires. */
const DOCUMENT_ACCESS_MS = 10 * 60 * 1000;

const text = z.string().max(2048).optional();
const tokenRequest = clientFields.extend({
  grant_type: z.string(),
  ...{ code: text, code_verifier: text, redirect_uri: text, refresh_token: text, device_code: text, scope: text },
  resource: z.unknown().optional(),
});

type Sent = z.infer<typeof tokenRequest>;
type Exchange = (call: Call, client: Client, sent: Sent) => Promise<object>;

const invalidGrant = (): OAuthError =>
  new OAuthError('invalid_grant', 'The grant is not valid, has expired, was revoked or is for another client.');

function required(sent: Sent, name: 'code' | 'code_verifier' | 'refresh_token' | 'device_code'): string {
  const value = sent[name];
  if (!value) throw new OAuthError('invalid_request', `${name} is required.`);
  return value;
}

/** One token can be for less than its grant, and never for more, nor for what the config has dropped since. */
function narrow(
  { services, config }: Call,
  client: Client,
  sent: Sent,
  granted: { scopes: readonly string[]; resource: string },
): AccessRequest {
  if (!isKnownResource(services, granted.resource)) throw invalidGrant();
  const askable = askableScopes(config, client);
  return {
    scopes: narrowUserScopes(config, sent.scope, granted.scopes).filter((scope) => askable.includes(scope)),
    resource: narrowResource(sent.resource, [granted.resource]),
  };
}

async function replyFor(
  { services, config }: Call,
  client: Client,
  issued: IssuedSession,
  { scopes, resource }: AccessRequest,
  account?: Account,
  nonce?: string,
): Promise<object> {
  const user = { ...issued.user, scopes, groups: groupsForToken(config, scopes, issued.user.groups ?? []) };
  const endsAt = Math.min(issued.endsAt, client.document ? services.now() + DOCUMENT_ACCESS_MS : Infinity);
  const narrowed = { ...issued, user, endsAt, app: issued.app && { ...issued.app, resource } };
  const { refresh_token, ...access } = await tokensFor(services, narrowed);
  const reply = { ...access, scope: scopes.join(' ') };
  if (!account) return reply;
  const claims = {
    ...claimsAbout(config, account, scopes),
    ...claimsAboutSignIn(issued.user, publicIdOf(client)),
    aud: publicIdOf(client),
    nonce,
  };
  return {
    ...reply,
    ...(grantTypesOf(client).includes('refresh_token') && { refresh_token }),
    ...(scopes.includes('openid') && { id_token: await services.tokens.signId(claims) }),
  };
}

/** Starts the app's session and uses the code up, in one step. Gives null if the code was used already. */
async function redeem(
  call: Call,
  client: Client,
  sent: Sent,
  { key, request, isUsed }: StoredGrant,
  approval: Approval,
): Promise<object | null> {
  if (isUsed) return null;
  const { userId, version, mfa, signedInAt, providerSignedInAt, consentId, sessionId } = approval;
  const ask = narrow(call, client, sent, request);
  const account = await readAccount(call.services, userId);
  const stillStands =
    account && !account.disabled && version >= account.endedBelow && consentOf(account, client.id)?.id === consentId;
  if (!stillStands || denial(call.config, { role: account.role, mfa, scopes: null }, 'signed-in')) throw invalidGrant();
  if (!isOpenTo(client, userOf(call.config, account))) throw invalidGrant();
  const granted = {
    clientId: client.id,
    consentId,
    sessionId,
    signedInAt,
    providerSignedInAt,
    scopes: request.scopes,
    resource: request.resource,
  };
  try {
    const issued = await startSession(
      call,
      account,
      { kind: 'app', mfa, granted },
      {
        conditions: [
          [['HGET', key, 'used'], 'is', '', 'conflict'],
          [['EXISTS', key], 'is', 1, 'conflict'],
        ],
        writes: [['HSET', key, 'used', 1]],
      },
    );
    await record(call, 'app_token_issued', { actor: account, target: client, detail: ask.scopes.join(' ') });
    return await replyFor(call, client, issued, ask, account, request.nonce);
  } catch (thrown) {
    if (hasCode(thrown, 'conflict')) return null;
    throw hasCode(thrown, 'invalid_credentials') ? invalidGrant() : thrown;
  }
}

/**
 * A verifier for a code without a challenge means that someone took the challenge out of the client's request.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-4.8
 */
function answersChallenge(verifier: string | undefined, challenge: string | undefined): boolean {
  if (!verifier) return challenge === undefined;
  return /^[\w.~-]{43,128}$/.test(verifier) && digest(verifier) === challenge;
}

/** @see https://www.rfc-editor.org/rfc/rfc6749#section-4.1.3 and https://www.rfc-editor.org/rfc/rfc7636#section-4.6 */
const exchangeCode: Exchange = async (call, client, sent) => {
  const { services } = call;
  const grant = await readGrant(services, 'code', digest(required(sent, 'code')));
  const verifier = isExemptFromPkce(client) ? sent.code_verifier : required(sent, 'code_verifier');
  if (!grant?.approval || grant.approval === 'denied' || grant.request.clientId !== client.id) throw invalidGrant();
  const { challenge, redirectUri, namedRedirect, expiresAt } = grant.request;
  if (!answersChallenge(verifier, challenge)) throw invalidGrant();
  if ((namedRedirect || sent.redirect_uri) && sent.redirect_uri !== redirectUri) throw invalidGrant();
  if (!grant.isUsed && expiresAt <= services.now()) throw invalidGrant();

  const reply = await redeem(call, client, sent, grant, grant.approval);
  if (reply) return reply;
  // The code was used before, so end the session that it gave. This comes after the PKCE check, or anyone who read a code
  // in a log could sign the app out. It is audited only if the session was active, or one old code could flood the log.
  const active = await readSession(services, grant.approval);
  if (active) {
    await endSession(services, grant.approval, 'apps-too');
    await record(call, 'code_reused', { actor: client, target: active.user });
  }
  throw invalidGrant();
};

/** @see https://www.rfc-editor.org/rfc/rfc8628#section-3.5 */
const exchangeDeviceCode: Exchange = async (call, client, sent) => {
  const { store, now } = call.services;
  const grant = await readGrant(call.services, 'device', digest(required(sent, 'device_code')));
  if (grant?.request.clientId !== client.id || grant.isUsed) throw invalidGrant();
  if (grant.request.expiresAt <= now()) throw new OAuthError('expired_token', 'The device code has expired.');
  if (grant.approval === 'denied') throw new OAuthError('access_denied', 'The user said no.');
  if (grant.approval)
    return (await redeem(call, client, sent, grant, grant.approval)) ?? Promise.reject(invalidGrant());
  await commit(store, { writes: [['HSET', grant.key, 'polledAt', now()]] });
  if (now() - grant.polledAt < POLL_INTERVAL * 1000 - POLL_SLACK_MS)
    throw new OAuthError('slow_down', 'Poll less often.');
  throw new OAuthError('authorization_pending', 'The user has not answered yet.');
};

/** Everything is checked before the token is rotated, so that a refused request loses nothing. */
const exchangeRefreshToken: Exchange = async (call, client, sent) => {
  const { services } = call;
  const token = required(sent, 'refresh_token');
  const [found] = await Promise.all([findSession(services, token), limitRequest(call, 'refresh')]);
  const ref = found && { ...found, app: client };
  const [active, account] = ref
    ? await Promise.all([readSession(services, ref), readAccount(services, ref.userId)])
    : [];
  if (!ref || !account || active?.app?.clientId !== client.id) throw invalidGrant();
  if (denial(call.config, { ...active.user, scopes: null }, 'signed-in')) throw invalidGrant();
  if (active.isSuspended) throw invalidGrant();
  const ask = narrow(call, client, sent, { scopes: active.user.scopes ?? [], resource: active.app.resource });
  const rotation = await rotate(call, ref, token, `app:${client.id}`);
  if (!rotation) throw invalidGrant();
  return replyFor(call, client, rotation, ask, account);
};

/** The client acts for nobody. It has the role that an administrator gave it, and no second factor to show. */
const issueToClient: Exchange = async (call, client, sent) => {
  const { id, name, role } = client;
  if (!call.config.roles.includes(role))
    throw new OAuthError('unauthorized_client', "The site no longer has this client's role.");
  const scopes = narrowScopes(
    sent.scope,
    client.scopes.filter((scope) => !Object.hasOwn(OPENID_SCOPES, scope)),
  );
  const ask = { scopes, resource: narrowResource(sent.resource, knownResources(call.services)) };
  const [{ version }] = await Promise.all([versionsOf(call.services, id), limitRequest(call, 'refresh')]);
  const granted = {
    ...ask,
    clientId: id,
    sessionId: randomUUID(),
    signedInAt: new Date(call.services.now()).toISOString(),
  };
  const issued = await startSession(
    call,
    { id, username: name, email: null, role, version },
    { kind: 'client', mfa: true, granted },
    // The version was read after the record. A lock or a new role in between would otherwise leave this token standing.
    clients(call.services).unchanged(client),
  );
  await record(call, 'app_token_issued', { actor: client, target: client, detail: scopes.join(' ') });
  return replyFor(call, client, issued, ask);
};

/** A client that changed while its request was under way is judged again, as it is now. */
const exchangeClientCredentials: Exchange = async (call, client, sent) => {
  try {
    return await issueToClient(call, client, sent);
  } catch (thrown) {
    if (!hasCode(thrown, 'conflict')) throw thrown;
  }
  const changed = await authenticateClient(call, sent);
  requireGrantType(changed, sent.grant_type);
  return issueToClient(call, changed, sent);
};

const EXCHANGES = new Map([
  ['authorization_code', exchangeCode],
  ['refresh_token', exchangeRefreshToken],
  ['client_credentials', exchangeClientCredentials],
  [DEVICE_GRANT, exchangeDeviceCode],
]);

export const token = openRoute({
  ...BACK_CHANNEL,
  path: '/api/oauth/token',
  summary: 'Trade a grant for tokens',
  input: () => tokenRequest,
  async run(call, sent) {
    const exchange = EXCHANGES.get(sent.grant_type);
    if (!exchange) throw new OAuthError('unsupported_grant_type', 'This grant type is not supported.');
    const client = await authenticateClient(call, sent);
    requireGrantType(client, sent.grant_type);
    return exchange(call, client, sent);
  },
});
