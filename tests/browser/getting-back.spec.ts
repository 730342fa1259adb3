import { expect } from '@playwright/test';
import { listen } from '../../lib/local/listen.js';
import { appFor } from '../support/authenticators.js';
import { ADMIN_TOKEN, PASSWORD } from '../support/site.js';
import { startOpenIdProvider, withProviders } from '../support/sso-providers.js';
import { signedIn } from '../support/visitor.js';
import { expectAccessible, expectHeading, test } from './factors-site.js';
import { plugIn, turnOffAutofill } from './passkeys.js';
import { expectLoginPage, press, submitLogin, unfold } from './visitor.js';

const TARGET = '/members/?a=1#/reports/7';
const TOO_LONG = `/members/?q=${'a'.repeat(14_000)}`;

async function follow(page, name) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('link', { name }).click()]);
}

async function startAgain(page, path = TARGET) {
  await page.context().clearCookies();
  // Going to the URL that is open would only move to its fragment.
  await page.goto('/');
  await page.goto(path);
}

async function signInAt(page, path) {
  await page.goto(path);
  await submitLogin(page, 'ada', PASSWORD);
}

/** Has the open page post a form. */
async function postFrom(page, action) {
  await page.setContent(`<form method="post" action="${action}"><button>Send</button></form>`);
  return press(page, 'Send');
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? 'with JavaScript' : 'without JavaScript', () => {
    test.use({ javaScriptEnabled });

    test('a fragment survives a password and a code, each wrong at first', async ({ page, host }) => {
      const ada = await signedIn(host);
      const app = appFor(host, (await (await ada.post('/api/account/totp')).json()).secret);
      await ada.post('/api/account/totp/confirm', { code: app.next() });
      await page.goto(TARGET);
      expect((await submitLogin(page, 'ada', 'wrong')).status()).toBe(401);
      await submitLogin(page, 'ada', PASSWORD);
      for (const code of [app.wrong(), app.next()]) {
        await page.getByLabel('Code', { exact: true }).fill(code);
        await press(page, 'Continue');
      }
      await expect(page).toHaveURL(TARGET);

      host.wait(901);
      await page.goto('/auth/login?next=%2Fmembers%2F%3Fa%3D1#/reports/7');
      await expect(page).toHaveURL(TARGET);
    });
  });
}

test('a fragment survives the admin token, registration, enrolment and a passkey', async ({ page, host }) => {
  host.deploy({}, { registration: 'open', requireMfa: ['viewer'] });
  await turnOffAutofill(page);
  await page.goto(TARGET);
  await follow(page, 'Use the admin token');
  await page.getByLabel('Admin token').fill(ADMIN_TOKEN);
  await press(page, 'Sign in');
  await expect(page).toHaveURL(TARGET);

  await startAgain(page);
  await follow(page, 'Create an account');
  await page.getByLabel('User name').fill('grace');
  for (const password of ['short', PASSWORD]) {
    await page.getByLabel('Password').fill(password);
    await press(page, 'Create account');
  }
  await plugIn(page);
  await press(page, 'Add a passkey');
  await follow(page, 'Continue');
  await expect(page).toHaveURL(TARGET);

  await startAgain(page);
  await press(page, 'Use a passkey');
  await expect(page).toHaveURL(TARGET);

  await startAgain(page);
  await submitLogin(page, 'grace', PASSWORD);
  await press(page, 'Use a passkey');
  await expect(page).toHaveURL(TARGET);

  // The script's own way to a recent sign-in must not be sent straight back.
  host.wait(700);
  await page.goto('/auth/account');
  await unfold(page, 'Passkeys');
  await press(page, 'Add a passkey');
  await expectLoginPage(page);
});

test('a URL that is too long to carry is one click away, unless it is of another origin', async ({ page, host }) => {
  await signInAt(page, TOO_LONG);
  await expectAccessible(page);
  await follow(page, 'Continue');
  await expect(page).toHaveURL(TOO_LONG);

  host.wait(901);
  await page.reload();
  await follow(page, 'Continue');
  await expect(page).toHaveURL(TOO_LONG);

  for (const fragment of ['//127.0.0.1/', '/\\127.0.0.1/', 'javascript:alert(1)', '']) {
    await page.goto('/');
    await page.goto(`/auth/resume#${fragment}`);
    await expectHeading(page, 'One more step');
    await expect(page.getByRole('link', { name: 'Continue' })).toHaveCount(0);
  }
});

test.describe('single sign-on', () => {
  let provider = null;
  test.beforeEach(async ({ host }) => {
    provider = await startOpenIdProvider(host.home);
    provider.person = { sub: '1', email: 'staff@example.com', email_verified: true };
    const admit = [{ domain: 'example.com', role: 'viewer' }];
    host.deploy(...withProviders({ id: 'acme', name: 'Acme', issuer: provider.url, admit }));
  });
  test.afterEach(() => provider.close());

  test('finishes in two tabs, each at its own URL', async ({ page, context, host }) => {
    const tabs = [
      [page, TARGET],
      [await context.newPage(), `/other?q=${'a'.repeat(8000)}#/b`],
    ];
    // Once discovered, the provider shows a page of its own, where each tab waits.
    await host.get('/auth/sso/acme?moved=true');
    provider.fault = (res) => res.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Provider</h1>');
    for (const [tab, target] of tabs) {
      await tab.goto(target);
      await follow(tab, 'Continue with Acme');
      expect(new URL(tab.url())).toMatchObject({ origin: provider.url, hash: '' });
    }
    provider.fault = null;
    for (const [tab, target] of tabs) {
      await tab.reload();
      await expect(tab).toHaveURL(target);
    }
  });

  test('leads to a URL or a fragment that is too long to carry', async ({ page }) => {
    for (const target of [TOO_LONG, `/members/#${'a'.repeat(20_000)}`]) {
      await startAgain(page, target);
      await follow(page, 'Continue with Acme');
      await follow(page, 'Continue');
      await expect(page).toHaveURL(target);
    }
  });
});

test('a form posted after the session ended leads back to its page', async ({ page, host }) => {
  const endings = {
    'no cookie': () => page.context().clearCookies(),
    'an expired cookie': () => host.admin('DELETE', `/users/${host.ada.id}/sessions`).then(() => host.wait(901)),
  };
  await signInAt(page, '/form?a=1');
  for (const [name, end] of Object.entries(endings)) {
    await end();
    await postFrom(page, '/action');
    await expect(page.getByRole('status'), name).toContainText('Nothing was sent');
    await submitLogin(page, 'ada', PASSWORD);
    await expect(page).toHaveURL('/form?a=1');
  }
});

test('a return by POST from another site ends on its page as a GET, if signed in', async ({ page, host }) => {
  const shop = await listen(0, (_, res) => res.writeHead(200, { 'content-type': 'text/html' }).end('Pay'));
  async function pay() {
    await page.goto(shop.url);
    return postFrom(page, `${host.home}/thanks?order=7`);
  }
  await pay();
  await expectLoginPage(page);
  await expect(page.getByRole('status')).toHaveCount(0);
  await submitLogin(page, 'ada', PASSWORD);
  await expect(page).toHaveURL('/thanks?order=7');
  for (const elapsed of [0, 901]) {
    host.wait(elapsed);
    const reply = await pay();
    expect([reply.request().method(), reply.status(), page.url()]).toEqual(['GET', 200, `${host.home}/thanks?order=7`]);
  }
  shop.close();
});
