import { createHash } from 'node:crypto';
import { generateSecret } from '../../lib/services/secrets.js';
import { bearer, cookiesOf, openSite, seconds } from './site.js';

export const CALLBACK = 'https://app.example/callback';
export const OTHER_SERVER = 'https://api.example';
export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
export const VERIFIER = generateSecret();

const roomy = { attempts: 10_000, seconds };
const CONFIG = {
  rules: [
    { path: '/', access: 'public' },
    { path: '/api/notes/*', access: { scope: 'notes:read' } },
    { path: '/api/files/*', access: { scope: 'notes:read' } },
    { path: '/api/drafts', access: { scope: 'notes:write', role: 'editor' } },
  ],
  oauth: { scopes: { 'notes:read': 'Read your notes', 'notes:write': 'Change your notes' }, resources: [OTHER_SERVER] },
  rateLimits: { address: { ...roomy, blockSeconds: 1 }, account: roomy, refresh: roomy, signUp: roomy },
};

/** The settings of the tests' provider, with some of the groups' members changed. */
export const configWith = ({ oauth = {}, rateLimits = {}, ...rest } = {}) => ({
  ...CONFIG,
  ...rest,
  oauth: { ...CONFIG.oauth, ...oauth },
  rateLimits: { ...CONFIG.rateLimits, ...rateLimits },
});

const queryOf = (fields) => String(new URLSearchParams(Object.entries(fields).filter(([, value]) => value)));

/** The parameters with which a reply sends the browser on. */
export const answerOf = (reply) => Object.fromEntries(new URL(reply.headers.get('location'), CALLBACK).searchParams);

/** A refusal as `<status> <error>`. */
export const errorOf = async (reply) => `${reply.status} ${(await reply.json()).error}`;

/** The hidden inputs of a page's form. */
export async function formOf(reply) {
  const inputs = (await reply.text()).matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)">/g);
  return Object.fromEntries([...inputs].map(([, name, value]) => [name, value.replaceAll('&amp;', '&')]));
}

/** A site with scoped paths and Ada signed in, and the steps of each flow as plain HTTP. The caller closes it. */
export async function openProvider({ config = {}, ...options } = {}) {
  const site = await openSite({ config: configWith(config), ...options });
  const signIn = async (fields = {}) => cookiesOf(await site.login(fields));

  async function addClient(settings = {}) {
    const reply = await site.admin('POST', '/clients', {
      ...{ name: 'Notebook', type: 'public', redirectUris: [CALLBACK] },
      grantTypes: ['authorization_code', 'refresh_token', 'device_code'],
      scopes: ['openid', 'profile', 'email', 'notes:read', 'notes:write'],
      ...settings,
    });
    if (reply.status !== 201) throw new Error(await reply.text());
    return reply.json();
  }

  const authorizationPath = ({ clientId }, changes = {}) =>
    `/api/oauth/authorize?${queryOf({
      ...{ client_id: clientId, redirect_uri: CALLBACK, response_type: 'code', scope: 'openid notes:read' },
      code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
      ...{ code_challenge_method: 'S256', state: 'the state' },
      ...changes,
    })}`;
  const visit = (path, cookies = provider.cookies) => site.get(path, { accept: 'text/html', ...cookies });
  const authorize = (client, changes = {}, cookies = undefined) => visit(authorizationPath(client, changes), cookies);

  /** Opens an authorization URL, and allows the app if asked. Gives the reply that leads back to the app. */
  async function approve(path, cookies = provider.cookies) {
    const reply = await visit(path, cookies);
    if (reply.status !== 200) return reply;
    return site.submit('/api/oauth/consent', { ...(await formOf(reply)), decision: 'allow' }, cookies);
  }

  async function decideDevice(userCode, decision) {
    const form = await formOf(await visit(`/auth/device?${queryOf({ user_code: userCode })}`));
    return site.submit('/auth/device?action=decide', { ...form, decision }, provider.cookies);
  }

  const call = (endpoint, { clientId, clientSecret }, fields = {}, headers = {}) =>
    site.submit(`/api/oauth/${endpoint}`, queryOf({ client_id: clientId, client_secret: clientSecret, ...fields }), {
      accept: 'application/json',
      ...headers,
    });
  const code = async (client, changes = {}, cookies = undefined) =>
    answerOf(await approve(authorizationPath(client, changes), cookies)).code;
  const exchange = (client, code, changes = {}) =>
    call('token', client, {
      ...{ grant_type: 'authorization_code', code, code_verifier: VERIFIER, redirect_uri: CALLBACK },
      ...changes,
    });

  /** The statuses that a token gets from the gate and from a guard, once the gate has caught up. */
  async function reach(token, path = '/api/notes', access = { scope: 'notes:read' }) {
    site.wait(6);
    const guarded = site.auth().requireAccess(access, () => new Response('notes'));
    const reply = await guarded(new Request(site.url + path, { headers: bearer(token) }));
    return [await site.status(path, bearer(token)), reply.status];
  }

  const provider = {
    ...site,
    ...{ signIn, addClient, authorizationPath, visit, authorize, approve, decideDevice, call, code, exchange, reach },
    cookies: await signIn(),
    grant: async (client, changes = {}, cookies = undefined) =>
      (await exchange(client, await code(client, changes, cookies))).json(),
    renew: (client, token, changes = {}) =>
      call('token', client, { grant_type: 'refresh_token', refresh_token: token, ...changes }),
    introspect: async (client, token) => (await call('introspect', client, { token })).json(),
  };
  return provider;
}
