import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto';
import Provider, { interactionPolicy } from 'oidc-provider';
import { listen } from '../../lib/local/listen.js';
import { newVisitor } from './visitor.js';

const CLIENT_ID = 'site';
export const CLIENT_SECRET = 'the provider knows this secret';

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });

/** A real OpenID provider on loopback, at which `person` signs in and consents without being asked. */
export async function startOpenIdProvider(siteUrl, settings = {}) {
  const state = { person: {}, fault: null, signedInAt: undefined, refusedScope: '' };
  const server = await listen(0, async (req, res) => {
    if (state.fault) return state.fault(res);
    if (!req.url.startsWith('/interaction/')) return provider.callback()(req, res);
    const accountId = state.person.sub;
    const grant = new provider.Grant({ accountId, clientId: CLIENT_ID });
    grant.addOIDCScope('openid email profile groups teams');
    if (state.refusedScope) grant.rejectOIDCScope(state.refusedScope);
    const allowed = {
      select_account: {},
      login: { accountId, ts: state.signedInAt },
      consent: { grantId: await grant.save() },
    };
    await provider.interactionFinished(req, res, state.person.cancels ? { error: 'access_denied' } : allowed);
  });
  const callbacks = ['acme', 'other', 'google', 'microsoft'].map((id) => `${siteUrl}/auth/sso/${id}/callback`);
  // Google has this prompt, which the library lacks.
  const policy = interactionPolicy.base();
  policy.add(new interactionPolicy.Prompt({ name: 'select_account', requestable: true }), 0);
  const provider = new Provider(server.url, {
    clients: [{ client_id: CLIENT_ID, client_secret: CLIENT_SECRET, redirect_uris: callbacks }],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomUUID()] },
    claims: { email: ['email', 'email_verified', 'hd', 'xms_edov'] },
    features: { devInteractions: { enabled: false } },
    interactions: { policy },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_, accountId) => ({ accountId, claims: () => state.person }),
    ...settings,
  });
  return Object.assign(state, server);
}

/**
 * Stands in for GitHub Enterprise Server, after GitHub's pages "Authorizing OAuth apps" and "Troubleshooting OAuth app
 * access token request errors". Token errors come with status 200, and as JSON only when that is asked for.
 * A person's `orgs` and `teams` are listed in pages, and `onPage` may give a page another status, other headers or another body.
 */
export async function startGitHub() {
  const state = { person: {}, iss: undefined, emailStatus: 200, onPage: (_path, _page) => ({}), pagesAsked: 0 };
  const [codes, tokens] = [new Map(), new Map()];

  function authorize(query) {
    const code = randomUUID();
    codes.set(code, query);
    const answer = { code, state: query.get('state'), ...(state.iss && { iss: state.iss }) };
    return `${query.get('redirect_uri')}?${new URLSearchParams(answer)}`;
  }

  function redeem(form) {
    const asked = codes.get(form.get('code'));
    codes.delete(form.get('code'));
    const challenge = createHash('sha256')
      .update(String(form.get('code_verifier')))
      .digest('base64url');
    if (form.get('client_id') !== CLIENT_ID || form.get('client_secret') !== CLIENT_SECRET)
      return { error: 'incorrect_client_credentials' };
    if (asked?.get('code_challenge') !== challenge) return { error: 'bad_verification_code' };
    if (asked.get('redirect_uri') !== form.get('redirect_uri')) return { error: 'redirect_uri_mismatch' };
    const token = `gho_${randomUUID()}`;
    tokens.set(`Bearer ${token}`, asked.get('scope'));
    return { access_token: token, scope: asked.get('scope').replaceAll(' ', ','), token_type: 'bearer' };
  }

  function sendPage(res, url, all) {
    const [size, page] = [
      Math.min(url.searchParams.get('per_page') ?? 30, 100),
      Number(url.searchParams.get('page') ?? 1),
    ];
    const last = Math.ceil(all.length / size);
    const link = (to, rel) => `<${url.origin}${url.pathname}?per_page=${size}&page=${to}>; rel="${rel}"`;
    const links = [
      page > 1 && link(page - 1, 'prev'),
      page < last && `${link(page + 1, 'next')}, ${link(last, 'last')}`,
    ];
    const usual = { status: 200, headers: {}, body: all.slice((page - 1) * size, page * size) };
    const { status, headers, body } = { ...usual, ...state.onPage(url.pathname, page) };
    state.pagesAsked += 1;
    res.writeHead(status, { 'content-type': 'application/json', link: links.filter(Boolean).join(', '), ...headers });
    res.end(JSON.stringify(body));
  }

  const server = await listen(0, async (req, res) => {
    const url = new URL(req.url, server.url);
    const { pathname, searchParams } = url;
    const json = (status, body) =>
      res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/login/oauth/authorize') return res.writeHead(302, { location: authorize(searchParams) }).end();
    if (pathname === '/login/oauth/access_token') {
      const result = redeem(new URLSearchParams(String(Buffer.concat(await req.toArray()))));
      return req.headers.accept === 'application/json'
        ? json(200, result)
        : res.end(String(new URLSearchParams(result)));
    }
    const scope = tokens.get(req.headers.authorization);
    if (!scope || !req.headers['user-agent']) return json(401, { message: 'Bad credentials' });
    const { emails, orgs = [], teams = [], ...user } = state.person;
    if (pathname === '/api/v3/user') return json(200, user);
    if (pathname === '/api/v3/user/emails' && scope.includes('user:email')) return json(state.emailStatus, emails);
    const list = { '/api/v3/user/memberships/orgs': orgs, '/api/v3/user/teams': teams }[pathname];
    if (list) return sendPage(res, url, scope.includes('read:org') ? list : []);
    json(404, { message: 'Not Found' });
  });
  return Object.assign(state, server);
}

/** The variables and settings for `site.deploy` that add these providers. Each must name a loopback issuer. */
export function withProviders(...providers) {
  const secrets = providers.map(({ id }) => [`AUTH_SSO_${id.toUpperCase()}_SECRET`, CLIENT_SECRET]);
  return [Object.fromEntries(secrets), { sso: providers.map((provider) => ({ clientId: CLIENT_ID, ...provider })) }];
}

/** Signs in at a provider as this person, and gives the callback address that it sends the browser to. */
export async function throughProvider(site, provider, person, start) {
  provider.person = person;
  const there = newVisitor(site);
  let url = new URL(start);
  while (url.origin === provider.url) url = new URL((await there.open(url)).headers.get('location'), url);
  return url;
}

/** What the site last logged about a provider's answer. */
export function lastRefusal(site) {
  return site.logs.findLast(({ event }) => event === 'sso_refused');
}

/** The whole way from "Continue with" to the callback's reply. */
export async function continueWith(site, provider, person, { id = 'acme', visitor = newVisitor(site) } = {}) {
  const start = (await visitor.open(`/auth/sso/${id}?next=/page`)).headers.get('location');
  const reply = await visitor.open(await throughProvider(site, provider, person, start));
  return { visitor, status: reply.status, location: reply.headers.get('location'), text: await reply.text() };
}
