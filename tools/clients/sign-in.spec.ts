import { readFileSync } from 'node:fs';
import { runInThisContext } from 'node:vm';
import { Auth } from '@auth/core';
import { getRequestListener } from '@hono/node-server';
import { expect } from '@playwright/test';
import { betterAuth } from 'better-auth';
import { memoryAdapter } from 'better-auth/adapters/memory';
import { genericOAuth } from 'better-auth/plugins/generic-oauth';
import { listen } from '../../lib/local/listen.js';
import { generateSecret } from '../../lib/services/secrets.js';
import { test as base } from '../../tests/browser/fixtures.js';
import { submitLogin } from '../../tests/browser/visitor.js';
import { openProvider } from '../../tests/support/oauth-provider.js';
import { PASSWORD } from '../../tests/support/site.js';

const test = base.extend({
  site: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const site = await openProvider();
      // The libraries check tokens by the real clock.
      Object.defineProperty(site.clock, 'now', { get: Date.now });
      await site.addUser({ username: 'grace', name: 'Grace Hopper', email: 'grace@example.com' });
      await site.addUser({ username: 'nomail' });
      await use(site);
      site.close();
    },
    { scope: 'worker', timeout: 120_000 },
  ],
});

/** The `provider` of the sample under a heading of the manual. */
function providerInManual(heading, env) {
  const section = readFileSync('docs/oauth.md', 'utf8').split(`\n### ${heading}\n`)[1];
  const [, sample] = /```js\n(.*?)```/s.exec(section);
  return runInThisContext(`(process) => { ${sample}; return provider; }`)({ env });
}

const LIBRARIES = {
  'Auth.js': {
    create(provider) {
      const config = { providers: [provider], secret: generateSecret(), trustHost: true, basePath: '/api/auth' };
      return (request) => Auth(request, config);
    },
    async start(page, url) {
      await page.goto(`${url}/api/auth/signin`);
      await page.getByRole('button', { name: 'Sign in with Gatehouse' }).click();
    },
    sessionPath: '/api/auth/session',
  },
  'Better Auth': {
    create: (provider, baseURL) =>
      betterAuth({
        ...{ baseURL, secret: generateSecret(), telemetry: { enabled: false } },
        database: memoryAdapter({ user: [], session: [], account: [], verification: [] }),
        plugins: [genericOAuth({ config: [provider] })],
      }).handler,
    async start(page, url) {
      const reply = await page.request.post(`${url}/api/auth/sign-in/social`, {
        data: { provider: 'gatehouse', callbackURL: '/', errorCallbackURL: '/' },
        headers: { origin: url },
      });
      await page.goto((await reply.json()).url);
    },
    sessionPath: '/api/auth/get-session',
  },
};

/** Starts an app with the library, and signs in to it. Gives the app's own idea of its user. */
async function signInTo(name, page, site, username) {
  const { create, start, sessionPath } = LIBRARIES[name];
  let handler = null;
  const answer = (request) => (request.url.includes('/api/auth/') ? handler(request) : new Response('App'));
  const app = await listen(0, getRequestListener(answer, { overrideGlobalObjects: false }));
  // Another host name makes it another site, as a real app is.
  const url = app.url.replace('127.0.0.1', 'localhost');
  try {
    const settings = { name, type: 'confidential', redirectUris: [`${url}/api/auth/callback/gatehouse`] };
    const { clientId, clientSecret } = await (await site.admin('POST', '/clients', settings)).json();
    const env = { GATEHOUSE_URL: site.url, GATEHOUSE_CLIENT_ID: clientId, GATEHOUSE_CLIENT_SECRET: clientSecret };
    handler = create(providerInManual(name, env), url);
    // Auth.js's page shows a provider's logo from its own website.
    await page.route(
      ({ origin }) => ![url, site.url].includes(origin),
      (route) => route.abort(),
    );
    await start(page, url);
    await submitLogin(page, username, PASSWORD);
    await page.getByRole('button', { name: 'Allow' }).click();
    await page.waitForURL(({ origin }) => origin === url);
    return (await (await page.request.get(url + sessionPath)).json())?.user;
  } finally {
    app.close();
  }
}

for (const name of Object.keys(LIBRARIES)) {
  test(`${name} signs in a user with a display name`, async ({ page, site }) => {
    expect(await signInTo(name, page, site, 'grace')).toMatchObject({
      name: 'Grace Hopper',
      email: 'grace@example.com',
    });
  });

  test(`${name} signs in a user with no display name`, async ({ page, site }) => {
    expect(await signInTo(name, page, site, 'ada')).toMatchObject({ name: 'Ada', email: 'ada@example.com' });
  });
}

test('Auth.js signs in a user with no e-mail', async ({ page, site }) => {
  expect(await signInTo('Auth.js', page, site, 'nomail')).toEqual({ name: 'nomail' });
});

test('Better Auth refuses a user with no e-mail, as the manual says', async ({ page, site }) => {
  expect(await signInTo('Better Auth', page, site, 'nomail')).toBeUndefined();
  expect(page.url()).toMatch(/error=email/);
});
