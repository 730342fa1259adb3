import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { identityView } from '../../accounts/credentials/identities.js';
import { listCredentials } from '../../accounts/credentials/index.js';
import { without } from '../../accounts/credentials/kind.js';
import { readSession } from '../../accounts/sessions/active.js';
import { sessionCookieClaims, withCookies } from '../../accounts/sessions/delivery.js';
import { attempt } from '../../accounts/sign-in/attempt.js';
import { changeOwnSignIn, removeOwnCredential, requireFreshSignIn } from '../../accounts/sign-in/methods.js';
import { signIn } from '../../accounts/sign-in/sign-in.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { SsoProvider } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { href } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { report } from '../../core/http/outcome.js';
import { errorReply, isNavigation, redirect } from '../../core/http/replies.js';
import { clientIp } from '../../services/rate-limits/ip-address.js';
import type { Call } from '../../web/call.js';
import { byId, OK, okReply } from '../../web/fields.js';
import { listOf, whole } from '../../web/lists.js';
import { errorPage } from '../../web/refusals.js';
import { guardedRoute, openRoute } from '../../web/route.js';
import type { ExternalIdentity } from './exchange.js';
import { beginFlow, endFlow, type Flow, findFlow } from './flows.js';
import { accountFor, identityFor } from './identities.js';
import { tellsTime } from './providers.js';

const MAX_IDENTITIES = 10;

/** Loaded on first use, so that a site without providers never pays for the client library. */
const protocol = (): Promise<typeof import('./exchange.js')> => import('./exchange.js');
const providerField = z.object({ provider: z.string().max(64) });
const notCompleted = (): GatehouseError => visitorError('forbidden', 'sso.cancelled');

function requireProvider({ config }: Call, id: string): SsoProvider {
  const provider = config.sso.find((one) => one.id === id);
  if (!provider) throw visitorError('not_found', 'sso.unknownProvider');
  return provider;
}

async function depart(
  call: Call,
  id: string,
  { next, linkTo, again = false, withoutProfile }: Pick<Flow, 'next' | 'linkTo' | 'again' | 'withoutProfile'>,
): Promise<[url: string, cookies: string[]]> {
  const provider = requireProvider(call, id);
  const [url, checks] = await (await protocol()).authorizationUrl(call.services, provider, { again, withoutProfile });
  return [url, await beginFlow(call, { ...checks, provider: id, next, linkTo, again, withoutProfile })];
}

/** Links an identity to the session that asked for it, which must still be this browser's. */
async function finishLinking(
  call: Call,
  provider: SsoProvider,
  external: ExternalIdentity,
  sessionId: string,
): Promise<Response> {
  const claims = await sessionCookieClaims(call.services, call.request);
  const user = claims?.sessionId === sessionId && (await readSession(call.services, claims))?.user;
  if (!user) throw visitorError('forbidden', 'sso.signedOut');
  const identity = identityFor(call.services, provider, external, 'owner');
  let wasLinked = false;
  const target = await changeOwnSignIn({ ...call, user }, ({ credentials: { identities } }) => {
    if (identities.length >= MAX_IDENTITIES) throw new GatehouseError('limit_reached');
    // An identity that `admit` let in works only while it is listed. Linking it again would make it the owner's, for good.
    wasLinked = identities.some(({ id }) => id === identity.id);
    return wasLinked ? {} : { credentials: { identities: [identity, ...identities] } };
  });
  if (!wasLinked) await record(call, 'identity_linked', { actor: user, target, detail: provider.id });
  return redirect(303, '/auth/account?done=linked');
}

/**
 * A sign-in is as recent as the provider says. One that should say and does not may have had `max_age` taken out of its
 * URL. For one that never says, being told to ask has to do. The sign-in that makes an account always counts as recent, so that its owner can go on to add a second factor.
 */
async function finishSigningIn(
  call: Call,
  provider: SsoProvider,
  external: ExternalIdentity,
  { next, again }: Flow,
): Promise<Response> {
  const now = call.services.now();
  const { account, isNew } = await accountFor(call, provider, external);
  const provedAt = isNew ? now : (external.signedInAt ?? (again && !tellsTime(provider) ? now : null));
  const providerSignedInAt = provedAt === null ? null : new Date(Math.max(0, Math.min(provedAt, now))).toISOString();
  return signIn({ ...call, isForm: true }, account, {
    method: provider.id,
    began: 'sso',
    providerSignedInAt,
    next,
    delivery: 'cookie',
  });
}

async function finish(call: Call, provider: SsoProvider, flow: Flow): Promise<Response> {
  const { services, request } = call;
  const answer = new URL(request.url).searchParams;
  // A provider that has the `profile` scope may still refuse it to this client, and a name is not worth a sign-in.
  if (answer.get('error') === 'invalid_scope' && answer.get('state') === flow.state && !flow.withoutProfile) {
    const [url, cookies] = await depart(call, provider.id, { ...flow, withoutProfile: true });
    return withCookies(redirect(303, url), [...endFlow(request, flow), ...cookies]);
  }
  const external = await attempt(call, {
    method: provider.id,
    account: `sso ${clientIp(request)} ${flow.state}`,
    verify: async () => (await protocol()).exchange(services, provider, new URL(request.url).search, flow),
  });
  if (!external) throw notCompleted();
  const reply = flow.linkTo
    ? await finishLinking(call, provider, external, flow.linkTo)
    : await finishSigningIn(call, provider, external, flow);
  return withCookies(reply, endFlow(request, flow));
}

/** Trying the callback again would only fail again, so the way back leads to the start. */
function refuse(call: Call, error: GatehouseError, next: string): Response {
  return isNavigation(call.request) ? errorPage(call, error, next) : errorReply(error);
}

export const startSso = openRoute({
  method: 'GET',
  path: '/auth/sso/:provider',
  summary: 'Go to a provider to sign in',
  input: () => providerField.extend({ next: z.unknown().optional(), moved: z.unknown().optional() }),
  async run(call, { provider, next, moved }) {
    const { origin } = call.services.settings;
    const { host, pathname } = new URL(call.request.url);
    // The provider sends the browser back to AUTH_URL, so the cookie must be set there. Once only: a proxy may hide the host.
    if (host !== new URL(origin).host && !moved)
      return redirect(303, href(origin + pathname, { next: safeNext(next), moved: 'true' }));
    // Someone who is signed in and signs in again wants a recent sign-in, or another account.
    const claims = await sessionCookieClaims(call.services, call.request);
    const again = claims !== null && (await readSession(call.services, claims)) !== null;
    const [url, cookies] = await depart(call, provider, { next: safeNext(next), again });
    return withCookies(redirect(303, url), cookies);
  },
});

export const finishSso = openRoute({
  method: 'GET',
  path: '/auth/sso/:provider/callback',
  summary: 'Come back from a provider',
  input: () => providerField,
  async run(call, { provider: id }) {
    const provider = requireProvider(call, id);
    const flow = await findFlow(call);
    // Not counted as an attempt: any page could otherwise get its visitors' IP addresses blocked by embedding this one.
    if (flow?.provider !== id) throw notCompleted();
    return finish(call, provider, flow).catch((thrown) => refuse(call, report(call.services.log, thrown), flow.next));
  },
  refuse: (call, error) => refuse(call, error, '/'),
});

export const getIdentities = guardedRoute({
  method: 'GET',
  path: '/api/account/identities',
  summary: 'List your linked sign-ins',
  who: 'owner',
  output: listOf(identityView),
  run: async ({ services, user }) => whole(listCredentials(await requireAccount(services, user.id)).identities),
});

export const linkIdentity = guardedRoute({
  method: 'POST',
  path: '/api/account/identities',
  summary: 'Start linking a provider. Send the browser to `url`',
  who: 'owner',
  input: () => providerField,
  async run(call, { provider }) {
    const { origin } = call.services.settings;
    if ((call.request.headers.get('origin') ?? origin) !== origin && call.isForm)
      throw visitorError('invalid_request', 'sso.wrongOrigin', { origin });
    requireFreshSignIn(call, await requireAccount(call.services, call.user.id));
    const [url, cookies] = await depart(call, provider, { next: '/', linkTo: call.user.sessionId });
    return withCookies(call.isForm ? redirect(303, url) : Response.json({ url }), cookies);
  },
});

export const unlinkIdentity = guardedRoute({
  method: 'DELETE',
  path: '/api/account/identities/:id',
  summary: 'Unlink a provider, unless it is your only sign-in method',
  who: 'owner',
  input: () => byId,
  output: okReply,
  async run(call, { id }) {
    const target = await removeOwnCredential(call, ({ identities }) => {
      if (!identities.some((held) => held.id === id)) throw visitorError('not_found', 'sso.notLinked');
      return { identities: without(identities, id) };
    });
    await record(call, 'identity_unlinked', { target });
    return OK;
  },
});
