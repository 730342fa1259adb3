import { expect } from '@playwright/test';
import axe from 'axe-core';
import { en } from '../../lib/core/catalogue/en.js';
import { defineConfig } from '../../lib/core/config.js';
import { sayIn } from '../../lib/services/language.js';
import { openSite, PASSWORD } from '../support/site.js';
import { test as base } from './fixtures.js';
import { press, submitLogin, unfold } from './visitor.js';

const FILES = {
  '/vault/logo.svg': [
    'image/svg+xml',
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><rect width="8" height="8" rx="2" fill="#fd0"/><path d="M2 6l2-4 2 4z"/></svg>',
  ],
  '/auth.css': ['text/css', ':root { --radius: 12px; }'],
};
const config = {
  siteName: 'Sonnenhof',
  theme: { logo: '/vault/logo.svg', accent: 'yellow', stylesheet: '/auth.css' },
  locales: ['en', 'de', 'ja'],
  registration: 'open',
  emailCode: {},
  rules: [{ path: '/vault/*', access: { role: 'admin' } }],
};

function serve({ url }) {
  const [type, body] = FILES[new URL(url).pathname] ?? ['text/html', '<h1>Home</h1>'];
  return new Response(body, { headers: { 'content-type': type } });
}

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  host: async ({}, use) => {
    const site = await openSite({ config, serve, mail: true });
    await use(site);
    site.close();
  },
  baseURL: ({ host }, use) => use(host.url),
});
test.use({ viewport: { width: 360, height: 740 } });

/** Set SCREENSHOTS to a folder to keep a picture of each page. */
async function inspect(page, language, name) {
  await expect(page.locator('html')).toHaveAttribute('lang', language);
  await expect(page.locator('.site img')).not.toHaveJSProperty('naturalWidth', 0);
  await expect(page.locator('main')).toHaveCSS('border-radius', '18px');
  await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })");
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    const width = await page.evaluate('document.documentElement.scrollWidth');
    expect({ name, colorScheme, found, width }).toEqual({ name, colorScheme, found: [], width: 360 });
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: `${folder}/${language}-${name}-${colorScheme}.png`, fullPage: true });
  }
}

for (const [locale, timezoneId, zone] of [
  ['de-DE', 'Europe/Berlin', /MES?Z$/],
  ['ja-JP', 'Asia/Tokyo', /年.*JST$/],
]) {
  test.describe(locale, () => {
    test.use({ locale, timezoneId });

    test("a yellow site's pages are accessible on a phone, light and dark, within the CSP", async ({ page, host }) => {
      const language = locale.slice(0, 2);
      const say = await sayIn(defineConfig(config), language);
      const blocked = [];
      page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && blocked.push(message.text()));
      const look = (name) => inspect(page, language, name);
      async function visit(...paths) {
        for (const path of paths) {
          await page.goto(path);
          await look(/\w+(?=\?|$)/.exec(path)[0]);
        }
      }
      async function signIn(password) {
        await page.locator('[name=username]').fill('ada');
        await page.locator('[name=password]').fill(password);
        await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
      }

      await visit('/auth/register', '/auth/forgot', '/auth/reset?token=x', '/auth/email', '/auth/share?token=x');
      await page.goto('/vault/plan');
      await signIn('not the password');
      await look('login');
      await signIn(PASSWORD);
      await look('refused');
      await host.changeAda({ name: 'Ada Lovelace', groups: ['research', 'board'] });
      const app = {
        name: 'Wiki',
        type: 'public',
        scopes: ['openid', 'email'],
        redirectUris: ['https://wiki.example/back'],
      };
      const { clientId } = await (await host.admin('POST', '/clients', app)).json();
      const asked = {
        client_id: clientId,
        redirect_uri: app.redirectUris[0],
        response_type: 'code',
        scope: 'openid email',
      };
      const proof = { code_challenge: 'a'.repeat(43), code_challenge_method: 'S256' };
      await visit(`/api/oauth/authorize?${new URLSearchParams({ ...asked, ...proof })}`);
      await expect(page.locator('main')).toContainText('Wiki');
      await visit('/auth/device', '/auth/logout', '/auth/factor', '/auth/account');

      await unfold(page, say('account.keys'));
      await page.getByLabel(say('account.keys.name'), { exact: true }).fill('nightly');
      await press(page, say('account.keys.create'));
      await expect(page.locator('#keys time')).toHaveText(zone);
      await look('key');
      await unfold(page, say('account.twoStep'));
      await press(page, say('enrol.totp.start'));
      await page.evaluate("for (const row of document.querySelectorAll('details')) row.open = true");
      await look('unfolded');
      await press(page, say('account.delete.button'));
      await look('deletion');
      expect(blocked).toEqual([]);
    });
  });
}

test.describe('without JavaScript', () => {
  test.use({ javaScriptEnabled: false, timezoneId: 'Asia/Tokyo' });

  test('the account page folds its forms, and they rename, download and delete', async ({ page, host }) => {
    await page.goto('/.well-known/change-password');
    await submitLogin(page);
    await page.goto('/');
    await page.goto('/.well-known/change-password');
    await expect(page.locator('input:visible')).toHaveCount(2);
    await page.getByLabel('Current password').fill('not the password');
    await page.getByLabel('New password').fill('a quite different phrase');
    await press(page, 'Change password');
    await expect(page.getByRole('alert')).toHaveText('That is not your current password.');

    await page.goto('/auth/account');
    await expect(page.locator('form:visible')).toHaveCount(0);
    await expect(page.locator('summary', { hasText: en['account.twoStep'] })).toContainText('Off');
    await expect(page.locator('time').first()).toHaveText(/ UTC$/);
    await unfold(page, 'Name');
    await page.getByLabel('Display name').fill('<b>Ada</b> L.');
    await press(page, 'Save name');
    await expect(page.locator('.person')).toContainText('<b>Ada</b> L.');

    await unfold(page, 'Download your data');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'Download' }).click(),
    ]);
    expect(download.suggestedFilename()).toBe('account.json');

    host.deploy({}, { accountDeletion: false });
    await page.reload();
    await expect(page.getByText('Delete your account')).toHaveCount(0);
    host.deploy();
    await page.reload();
    await unfold(page, 'Delete your account');
    await press(page, 'Delete account');
    expect((await host.login()).status).toBe(200);
    await press(page, 'Delete account');
    await expect(page.getByRole('status')).toHaveText('Your account is deleted.');
    expect((await host.login()).status).toBe(401);
  });
});
