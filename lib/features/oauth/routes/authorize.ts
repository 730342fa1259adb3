import { admit } from '../../../accounts/callers/admission.js';
import { identifyCookie } from '../../../accounts/callers/identify.js';
import { limitRequest } from '../../../accounts/request-limits.js';
import { sessionCookieClaims } from '../../../accounts/sessions/delivery.js';
import { provedAt } from '../../../accounts/sessions/proof-time.js';
import type { Account } from '../../../accounts/users/account.js';
import { readAccount, requireAccount } from '../../../accounts/users/lookup.js';
import type { AuthUser } from '../../../core/auth-user.js';
import { sayInEnglish } from '../../../core/catalogue/say.js';
import { languageOf } from '../../../core/catalogue/translations.js';
import { visitorError } from '../../../core/catalogue/visitor-errors.js';
import { type GatehouseError, hasCode } from '../../../core/errors.js';
import { href, html, type Markup, page } from '../../../core/http/html.js';
import { isPlainLoopback } from '../../../core/http/loopback.js';
import { detour, pathAndQuery, redirect, renewalHop } from '../../../core/http/replies.js';
import { denial } from '../../../core/rules/access.js';
import { ADMIN_TOKEN_USER } from '../../../core/tokens/kinds.js';
import { sayMarkup, sayTo } from '../../../services/language.js';
import { generateSecret } from '../../../services/secrets.js';
import { commit } from '../../../services/store/batch.js';
import { digest } from '../../../services/store/digest.js';
import type { Call, UserCall } from '../../../web/call.js';
import { readBody } from '../../../web/input.js';
import { errorPage, refuseVisitor } from '../../../web/refusals.js';
import type { Route } from '../../../web/route.js';
import { guardedRoute, openRoute } from '../../../web/route.js';
import {
  ASKED_AT,
  type AuthorizationRequest,
  RETRIED,
  readAuthorization,
  readClientRedirect,
  requireShortQuery,
} from '../authorization-request.js';
import { answerClient } from '../authorization-response.js';
import { keepClientFor } from '../client-expiry.js';
import { type Client, publicIdOf } from '../clients.js';
import { consentForm, decisionFields, requireOwnForm } from '../consent-form.js';
import { allow, consentOf, groupRefusal, isAllowed } from '../consents.js';
import { requireAcceptedUrl } from '../documents/lookup.js';
import { storeIfNew } from '../documents/records.js';
import { isUrlId } from '../documents/url.js';
import { errorFields, OAuthError } from '../errors.js';
import { approvalBy, CODE_TTL, grantWrites } from '../grants.js';
import { destinationOf, privateSchemeOf } from '../redirect-uris.js';

const PATH = '/api/oauth/authorize';
const PROVIDER_LEEWAY_MS = 2 * 60 * 1000;

async function issueCode(call: UserCall, account: Account, asked: AuthorizationRequest): Promise<Response> {
  const { services } = call;
  const { client, scopes, resource, challenge, redirectUri, namedRedirect, nonce } = asked;
  await limitRequest(call, 'refresh');
  const code = generateSecret();
  const expiresAt = services.now() + CODE_TTL * 1000;
  const request = {
    kind: 'code',
    clientId: client.id,
    scopes,
    resource,
    challenge,
    redirectUri,
    namedRedirect,
    nonce,
    expiresAt,
  } as const;
  const approval = approvalBy(call, account, client.id);
  await keepClientFor(services, client, approval);
  await commit(services.store, { writes: grantWrites(services.store.keys.grant(digest(code)), request, approval) });
  return answerClient(call, asked, { code });
}

/** Whether the user has just come back from the login page that this request sent them to. */
function signedInFor({ services }: Call, user: AuthUser, query: URLSearchParams): boolean {
  const signedInAt = Date.parse(user.signedInAt ?? '');
  return signedInAt >= Number(query.get(ASKED_AT) ?? Infinity) && services.now() - signedInAt < CODE_TTL * 1000;
}

/** A provider that let the user through unasked has not done what the client wants. Its clock is not ours, hence the leeway. */
function provedAtSignIn(user: AuthUser): boolean {
  return Date.parse(user.signedInAt ?? '') - provedAt(user) <= PROVIDER_LEEWAY_MS;
}

/** Whether `prompt` or `max_age` asks for a new sign-in. A user could edit them out, so a client that cares checks `auth_time`. */
function wantsNewSignIn({ services }: Call, user: AuthUser, { prompts, maxAge }: AuthorizationRequest): boolean {
  const age = services.now() - provedAt(user);
  return prompts.includes('login') || prompts.includes('select_account') || age >= (maxAge ?? Infinity) * 1000;
}

/** The one user whom the client will take, if it names one. @see https://openid.net/specs/openid-connect-core-1_0.html#AuthRequestValidation */
async function expectedUser({ services }: Call, { hint, client }: AuthorizationRequest): Promise<string | undefined> {
  if (hint === undefined) return undefined;
  const claims = await services.tokens.verifyId(hint);
  if (claims?.aud !== publicIdOf(client))
    throw new OAuthError('invalid_request', 'id_token_hint is not an ID token of this client.');
  return claims.sub;
}

/** Gives the signed-in user if they will do for this request, or else the way to the page that they must pass first. */
async function authenticate(
  call: Call,
  asked: AuthorizationRequest,
  query: URLSearchParams,
): Promise<AuthUser | Response> {
  const { services, request } = call;
  const isSilent = asked.prompts.includes('none');
  const expected = await expectedUser(call, asked);
  const user = await identifyCookie(call);
  if (user === 'expired') return renewalHop(request, services.now());
  const isOther = expected !== undefined && user?.id !== expected;
  const isBack = user !== null && signedInFor(call, user, query);
  const isFresh = isBack && provedAtSignIn(user);
  if (!user || isOther || (!isFresh && wantsNewSignIn(call, user, asked))) {
    // A provider is told to ask only once the browser is signed in here, so a second try may help. A third would not.
    const isLastTry = isBack && (isOther || query.has(RETRIED));
    if (isSilent || isLastTry) throw new OAuthError('login_required', 'The user must sign in.');
    query.set(ASKED_AT, String(services.now()));
    if (isBack) query.set(RETRIED, '1');
    return detour('/auth/login', `${PATH}?${query}`, user ? { prompt: 'login' } : {});
  }
  if (isSilent && user.id === ADMIN_TOKEN_USER)
    throw new OAuthError('login_required', 'The admin token has no account.');
  if (denial(call.config, user, 'signed-in') !== 'mfa_required') return admit({ ...call, user }, 'owner');
  if (isSilent) throw new OAuthError('interaction_required', 'The user needs a second factor.');
  return detour('/auth/factor', pathAndQuery(request));
}

function whereTo(call: Call, uri: string): Markup {
  const place = html`<strong>${destinationOf(uri)}</strong>`;
  if (privateSchemeOf(uri)) return sayMarkup(call, 'consent.goesToApp', { scheme: place });
  return sayMarkup(call, isPlainLoopback(uri) ? 'consent.goesToProgram' : 'consent.goesTo', { host: place });
}

async function askConsent(call: UserCall, asked: AuthorizationRequest, query: URLSearchParams): Promise<Response> {
  const say = sayTo(call);
  // A host's name inspires trust, but only an HTTPS redirect URI keeps the code from other programs.
  const isUnproven = asked.client.document && !isProvenClient(asked);
  const warning = isUnproven ? html`<p class="banner">${say('consent.anyProgram')}</p>` : '';
  const destination = html`<p>${whereTo(call, asked.redirectUri)}</p>${warning}`;
  const form = await consentForm(call, asked.client, asked, destination, '/api/oauth/consent', String(query));
  return page(
    call,
    `${say('consent.title', { app: asked.client.name })} · ${call.config.siteName}`,
    html`<h1>${say('consent.heading')}</h1>${form}`,
  );
}

/**
 * Whether only the real client can use the code: by its secret, or by owning its HTTPS redirect URI. Any program on the
 * user's machine can listen on loopback, or claim a scheme, under a public client's id, so earlier consent says nothing
 * about who is asking.
 *
 * @see https://www.rfc-editor.org/rfc/rfc8252#section-8.6
 */
function isProvenClient({ client, redirectUri }: AuthorizationRequest): boolean {
  return client.type === 'confidential' || redirectUri.startsWith('https:');
}

/** Leads the user through whatever is missing: a sign-in, a second factor, their consent. */
async function proceed(call: Call, asked: AuthorizationRequest, query: URLSearchParams): Promise<Response> {
  const user = await authenticate(call, asked, query);
  if (user instanceof Response) return user;
  const asUser = { ...call, user };
  const refused = await groupRefusal(asUser, asked.client);
  if (refused) throw new OAuthError('access_denied', sayInEnglish(refused));
  const account = await requireAccount(call.services, user.id);
  if (
    isAllowed(call.services, account, asked.client, asked) &&
    isProvenClient(asked) &&
    !asked.prompts.includes('consent')
  )
    return issueCode(asUser, account, asked);
  if (asked.prompts.includes('none')) throw new OAuthError('consent_required', 'The user has not allowed this.');
  return askConsent(asUser, asked, query);
}

/**
 * A stranger's client could use its errors as a redirect to anywhere, so it gets them only from a user who allowed it.
 *
 * @see https://www.rfc-editor.org/rfc/rfc9700#section-4.11.2
 */
async function isTrusted({ services, request }: Call, client: Client): Promise<boolean> {
  if (!client.dynamic) return true;
  const session = await sessionCookieClaims(services, request);
  const account = session && (await readAccount(services, session.userId));
  return account !== null && consentOf(account, client.id) !== null;
}

/** An error's description is English, for the app's developer. A page in another language gives OAuth's code instead. */
function forVisitor({ locale = 'en' }: Call, error: GatehouseError): GatehouseError {
  if (languageOf(locale) === 'en') return error;
  return visitorError('invalid_request', 'consent.badRequest', { reason: errorFields(error).error });
}

/** Only a signed-in user can have a metadata document fetched. Gives the call with that user, or the way to sign in. */
async function withUserForDocument(call: Call, query: URLSearchParams): Promise<Call | Response> {
  const { services, request } = call;
  const id = query.getAll('client_id').find(isUrlId);
  if (!id) return call;
  requireAcceptedUrl(services, id);
  requireShortQuery(query);
  const user = await identifyCookie(call);
  if (user === 'expired') return renewalHop(request, services.now());
  if (user) return { ...call, user };
  if (query.get('prompt') === 'none')
    throw visitorError('invalid_request', 'consent.badRequest', { reason: 'login_required' });
  query.set(ASKED_AT, String(services.now()));
  return detour('/auth/login', `${PATH}?${query}`);
}

/** @see https://www.rfc-editor.org/rfc/rfc6749#section-4.1.1 */
export const authorize = openRoute({
  method: 'GET',
  path: PATH,
  summary: 'Start the authorization code flow',
  refuse: (call, error) => errorPage(call, error, pathAndQuery(call.request)),
  async run(call) {
    const query = new URL(call.request.url).searchParams;
    const asking = await withUserForDocument(call, query);
    if (asking instanceof Response) return asking;
    const redirection = await readClientRedirect(asking, query);
    try {
      return await proceed(call, readAuthorization(call.services, redirection, query), query);
    } catch (thrown) {
      if (!hasCode(thrown, 'invalid_request')) throw thrown;
      if (!(await isTrusted(call, redirection.client))) throw forVisitor(call, thrown);
      return answerClient(call, redirection, errorFields(thrown));
    }
  },
});

/** Another site's POST comes without cookies. The same request as a GET has them. */
export function repeatAsGet(path: string, summary: string): Route {
  return openRoute({
    method: 'POST',
    path,
    summary,
    origins: 'checks-itself',
    rawBody: true,
    async run({ request }) {
      const { fields } = await readBody(request);
      if (Object.values(fields).some(Array.isArray)) throw visitorError('invalid_request', 'consent.repeated');
      return redirect(303, href(path, fields));
    },
  });
}

export const authorizeByPost = repeatAsGet(PATH, 'Start the authorization code flow from a form');

export const decideConsent = guardedRoute({
  method: 'POST',
  path: '/api/oauth/consent',
  summary: "Take the user's answer on the consent page",
  who: 'owner',
  input: () => decisionFields,
  // Someone who was signed out while the page stood open must come back to the question, and not to this route.
  async refuse(call, error) {
    const { request } = call;
    if (error.code !== 'unauthenticated' || request.bodyUsed) return refuseVisitor(call, error, '/');
    return refuseVisitor(call, error, `${PATH}?${(await readBody(request)).fields.request}`);
  },
  async run(call, sent) {
    const { services } = call;
    await requireOwnForm(call, sent);
    const query = new URLSearchParams(sent.request);
    const asked = readAuthorization(services, await readClientRedirect(call, query), query);
    const refused = sent.decision === 'allow' ? await groupRefusal(call, asked.client) : 'denied';
    if (!refused) {
      const client = await storeIfNew(call, asked.client);
      return issueCode(call, await allow(call, client, asked), { ...asked, client });
    }
    const description = refused === 'denied' ? 'The user said no.' : sayInEnglish(refused);
    return answerClient(call, asked, errorFields(new OAuthError('access_denied', description)));
  },
});
