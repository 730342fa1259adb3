import { getRequestListener } from '@hono/node-server';
import { getTransformedRoutes } from '@vercel/routing-utils';
import { expect, onTestFinished, test } from 'vitest';
import { createTokenClient } from '../../lib/adapters/client/index.js';
import { isOwnRoute } from '../../lib/gate/own-routes.js';
import { listen } from '../../lib/local/listen.js';
import { createRouter } from '../../lib/local/router.js';
import { ROUTES } from '../../lib/server/features.js';
import { DELETION_PATH, REWRITE_SOURCES, SHARED_PATHS, SLASHED_REWRITE_SOURCES } from '../../lib/server/own-paths.js';
import { cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { throughProvider } from '../support/sso-providers.js';
import { LEAD, startSsoSite } from '../support/sso-site.js';
import { newVisitor } from '../support/visitor.js';

const PATHS = ROUTES.map(({ path }) => path.replace(/:\w+(\{.*\})?/g, 'a'));
const toGatehouse = (source) => ({ source, destination: '/api/gatehouse' });

/** The site behind Vercel's routing, with a catch-all function of its own. */
async function host(trailingSlash, config = {}) {
  const site = await startSite({ config });
  const sources = [...REWRITE_SOURCES, ...(trailingSlash ? SLASHED_REWRITE_SOURCES : [])];
  const rewrites = [...sources.map(toGatehouse), { source: '/(.*)', destination: '/api/site' }];
  const route = createRouter({
    routes: getTransformedRoutes({ trailingSlash, rewrites }).routes,
    middleware: site.gate,
    functions: new Map([
      ['/api/gatehouse', (request) => site.auth().fetch(request)],
      ['/api/site', async () => new Response('private')],
    ]),
    pages: async () => new Response(null, { status: 404 }),
  });
  const server = await listen(0, getRequestListener(route, { overrideGlobalObjects: false }));
  onTestFinished(server.close);
  return { site, url: server.url };
}

test.each([true, undefined])("with trailingSlash: %s, no slashed own path reaches the site's code", async (setting) => {
  const { url } = await host(setting);
  for (const path of PATHS) {
    expect([isOwnRoute(`${path}/`), isOwnRoute(`${path}//`)], path).toEqual([!SHARED_PATHS.includes(path), false]);
    const [plain, slashed] = [await fetch(url + path), await fetch(`${url + path}/`)];
    expect(slashed.status, path).toBe(plain.status);
    expect(await slashed.text(), path).not.toBe('private');
  }
  expect((await fetch(`${url}/auth/login/notes/`)).status).toBe(401);
});

test('an account is deleted through the rewrites, and with a slash through those of the first release', async () => {
  const { site, url } = await host(undefined);
  expect((await fetch(`${url}/api/account`, { method: 'DELETE', headers: cookiesOf(await site.login()) })).status).toBe(
    200,
  );
  const { routes } = getTransformedRoutes({
    rewrites: REWRITE_SOURCES.filter((source) => source !== DELETION_PATH).map(toGatehouse),
  });
  expect(routes.some(({ src }) => src && new RegExp(src).test('/api/account/'))).toBe(true);
});

test('the rewrites alone cover every path that Vercel adds a slash to', () => {
  const { routes } = getTransformedRoutes({
    rewrites: [...REWRITE_SOURCES, ...SLASHED_REWRITE_SOURCES].map(toGatehouse),
  });
  const missed = PATHS.filter((path) => !routes.some(({ src }) => src && new RegExp(src).test(`${path}/`)));
  expect(missed.filter((path) => !path.includes('.'))).toEqual([]);
});

test('the token client signs in, renews and signs out', async () => {
  const { site, url } = await host(true);
  const client = createTokenClient({ baseUrl: url });
  expect(await client.getUser()).toBeNull();
  await expect(client.signIn({ username: 'ada', password: 'wrong' })).rejects.toMatchObject({ status: 401 });
  await client.signIn({ username: 'ada', password: PASSWORD });
  site.wait(1000);
  expect(await client.getUser()).toMatchObject({ username: 'Ada' });
  await client.signOut();
  expect(await client.getUser()).toBeNull();
});

test('with the setting, no endpoint that discovery names redirects to add a slash', async () => {
  const { url } = await host(true, { trailingSlash: true });
  const document = await (await fetch(`${url}/.well-known/openid-configuration`)).json();
  const endpoints = Object.entries(document).filter(([name]) => /_(endpoint|uri)$/.test(name));
  expect(endpoints.length).toBeGreaterThan(7);
  for (const [name, endpoint] of endpoints) {
    const { status } = await fetch(url + new URL(endpoint).pathname, { redirect: 'manual' });
    expect([308, 404], name).not.toContain(status);
  }
});

test('no other origin reads the authorization endpoint with a slash either', async () => {
  const site = await startSite({ config: { corsOrigins: ['https://app.example'] } });
  const reply = await site.get('/api/oauth/authorize/', { origin: 'https://app.example' });
  expect(reply.headers.has('access-control-allow-origin')).toBe(false);
});

test("a provider's answer signs in at the slashed callback, and the console opens", async () => {
  const { site, provider } = await startSsoSite();
  const visitor = newVisitor(site);
  const start = (await visitor.open('/auth/sso/acme/')).headers.get('location');
  const callback = String(await throughProvider(site, provider, LEAD, start));
  await visitor.open(callback.replace('/callback?', '/callback/?'));
  expect(await visitor.json('/api/me/')).toMatchObject({ role: 'admin' });
  expect(await (await visitor.open('/auth/admin/users/')).text()).toContain(LEAD.email);
});
