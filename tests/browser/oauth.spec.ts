import { expect } from '@playwright/test';
import axe from 'axe-core';
import * as oidc from 'openid-client';
import { listen } from '../../lib/local/listen.js';
import { openProvider } from '../support/oauth-provider.js';
import { test as base } from './fixtures.js';
import { expectLoginPage, press, submitLogin } from './visitor.js';

const test = base.extend({
  site: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const site = await openProvider();
      // openid-client checks tokens and paces its polls by the real clock.
      Object.defineProperty(site.clock, 'now', { get: Date.now });
      const app = await listen(0, (_, res) => res.writeHead(200, { 'content-type': 'text/html' }).end('<h1>App</h1>'));
      // Another host name makes it another site, as a real app is.
      await use({ ...site, appUrl: app.url.replace('127.0.0.1', 'localhost') });
      app.close();
      site.close();
    },
    { scope: 'worker', timeout: 120_000 },
  ],
});

async function discover(site, settings = {}, authentication = oidc.None) {
  const { clientId, clientSecret } = await site.addClient({ redirectUris: [`${site.appUrl}/callback`], ...settings });
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  return oidc.discovery(new URL(site.url), clientId, undefined, authentication(clientSecret), { execute });
}

/** Sends the browser to the provider. Gives the step that trades the code, once the browser is back at the app. */
async function startCodeFlow(page, site, config, parameters = {}) {
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
    maxAge: 600,
  };
  const url = oidc.buildAuthorizationUrl(config, {
    ...{ redirect_uri: `${site.appUrl}/callback`, scope: 'openid profile email notes:read', max_age: '600' },
    ...{ state: checks.expectedState, nonce: checks.expectedNonce, code_challenge_method: 'S256' },
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    ...parameters,
  });
  await page.goto(url.href);
  return (answer = undefined) => oidc.authorizationCodeGrant(config, answer ?? new URL(page.url()), checks);
}

/** Checks the page at a phone's width, light and dark. */
async function expectAccessible(page, heading) {
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(heading);
  await page.setViewportSize({ width: 360, height: 760 });
  await page.evaluate(axe.source);
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    expect(await page.evaluate(async () => (await window.axe.run()).violations)).toEqual([]);
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
}

for (const [type, authentication, javaScriptEnabled] of [
  ['public', oidc.None, true],
  ['confidential', oidc.ClientSecretBasic, true],
  ['confidential', oidc.ClientSecretPost, false],
]) {
  test.describe(`openid-client, ${type} with ${authentication.name}, JavaScript ${javaScriptEnabled ? 'on' : 'off'}`, () => {
    test.use({ javaScriptEnabled });

    test('signs in, refreshes, revokes, signs out, and signs in again', async ({ page, site }) => {
      const config = await discover(site, { type }, authentication);
      const finish = await startCodeFlow(page, site, config);
      await submitLogin(page);
      await press(page, 'Allow');
      const first = await finish();
      const ada = { sub: site.ada.id, preferred_username: 'Ada', email: 'ada@example.com', email_verified: false };
      expect(first.claims()).toMatchObject(ada);

      const tokens = await oidc.refreshTokenGrant(config, first.refresh_token);
      const readNotes = () =>
        oidc.fetchProtectedResource(config, tokens.access_token, new URL('/api/notes', site.url), 'GET');
      const readUser = () => oidc.fetchUserInfo(config, tokens.access_token, site.ada.id);
      expect((await readNotes()).status).toBe(200);
      expect(await readUser()).toMatchObject(ada);
      await oidc.tokenRevocation(config, tokens.refresh_token);
      await expect(readUser()).rejects.toMatchObject({ cause: [{ parameters: { error: 'invalid_token' } }] });

      const back = `${site.appUrl}/callback`;
      await page.goto(
        oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token, post_logout_redirect_uri: back }).href,
      );
      await expect(page).toHaveURL(back);

      const finishAgain = await startCodeFlow(page, site, config);
      await expectLoginPage(page);
      await submitLogin(page);
      // Any program on this machine could use a public client's id with a loopback URI, so the user is asked again.
      if (type === 'public') await press(page, 'Allow');
      expect((await finishAgain()).claims()).toMatchObject(ada);
    });
  });
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(`form_post, JavaScript ${javaScriptEnabled ? 'on' : 'off'}`, () => {
    test.use({ javaScriptEnabled });

    test('brings openid-client a refusal, and then a code', async ({ page, site }) => {
      const config = await discover(site);
      const callback = `${site.appUrl}/callback`;
      async function decide(decision) {
        const posted = page.waitForRequest(callback);
        await page.getByRole('button', { name: decision }).click();
        if (!javaScriptEnabled) await page.getByRole('button', { name: 'Continue' }).click();
        const request = await posted;
        await expect(page).toHaveURL(callback);
        const headers = await request.allHeaders();
        expect(headers).toMatchObject({ origin: site.url, referer: `${site.url}/` });
        return new Request(callback, { method: request.method(), headers, body: request.postData() });
      }
      const refused = await startCodeFlow(page, site, config, { response_mode: 'form_post' });
      await submitLogin(page);
      await expect(refused(await decide('Deny'))).rejects.toMatchObject({ error: 'access_denied' });
      const finish = await startCodeFlow(page, site, config, { response_mode: 'form_post' });
      expect((await finish(await decide('Allow'))).claims().sub).toBe(site.ada.id);
    });
  });
}

test("the consent page lets the browser go on to a native app's scheme", async ({ page, site }) => {
  const uri = 'com.example.app:/callback';
  await page.goto(site.authorizationPath(await site.addClient({ redirectUris: [uri] }), { redirect_uri: uri }));
  await submitLogin(page);
  const leaving = page.waitForRequest((request) => request.url().startsWith(`${uri}?`));
  await page.getByRole('button', { name: 'Allow' }).click({ noWaitAfter: true });
  expect(new URL((await leaving).url()).searchParams.get('code')).toHaveLength(43);
});

test('openid-client gets a token by client credentials, introspects it and revokes it', async ({ site }) => {
  const settings = { type: 'confidential', grantTypes: ['client_credentials'] };
  const config = await discover(site, settings, oidc.ClientSecretBasic);
  const { access_token } = await oidc.clientCredentialsGrant(config, { scope: 'notes:read' });
  expect(await oidc.tokenIntrospection(config, access_token)).toMatchObject({ active: true, scope: 'notes:read' });
  await oidc.tokenRevocation(config, access_token);
  expect(await oidc.tokenIntrospection(config, access_token)).toEqual({ active: false });
});

test('openid-client completes the device flow, on accessible pages', async ({ page, site }) => {
  const config = await discover(site);
  const started = await oidc.initiateDeviceAuthorization(config, { scope: 'openid notes:read' });
  const polling = oidc.pollDeviceAuthorizationGrant(config, started);
  await page.goto(started.verification_uri);
  await submitLogin(page);
  await page.getByLabel('Code').fill('AAAA-AAAA');
  await press(page, 'Continue');
  await expect(page.getByRole('alert')).toContainText('That code is not right');
  await expectAccessible(page, 'Connect a device');
  await page.getByLabel('Code').fill(started.user_code.toLowerCase());
  await press(page, 'Continue');
  await expectAccessible(page, 'Allow this device?');
  await press(page, 'Allow');
  await expectAccessible(page, 'Device connected');
  expect((await polling).claims().sub).toBe(site.ada.id);
});

test('a user denies an app and confirms a sign-out, on accessible pages', async ({ page, site }) => {
  const config = await discover(site);
  const finish = await startCodeFlow(page, site, config);
  await submitLogin(page);
  await expectAccessible(page, 'Allow this app?');
  await press(page, 'Deny');
  await expect(finish()).rejects.toMatchObject({ error: 'access_denied' });
  await page.goto(oidc.buildEndSessionUrl(config).href);
  await expectAccessible(page, 'Sign out of Gatehouse');
  await press(page, 'Sign out');
  await expectAccessible(page, 'You are signed out');
  await page.goto('/auth/account');
  await expectLoginPage(page);
});

test("an app's page on another site can refresh and read userinfo", async ({ page, site }) => {
  const client = await site.addClient();
  const { refresh_token } = await site.grant(client);
  await page.goto(site.appUrl);
  const user = await page.evaluate(
    async ([issuer, fields]) => {
      const read = async (...request) => (await fetch(...request)).json();
      const { token_endpoint, userinfo_endpoint } = await read(`${issuer}/.well-known/openid-configuration`);
      const { access_token } = await read(token_endpoint, { method: 'POST', body: new URLSearchParams(fields) });
      return read(userinfo_endpoint, { headers: { authorization: `Bearer ${access_token}` } });
    },
    [site.url, { grant_type: 'refresh_token', client_id: client.clientId, refresh_token }],
  );
  expect(user).toEqual({ sub: site.ada.id });
});
