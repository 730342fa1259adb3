import { expect } from '@playwright/test';
import { startOpenIdProvider, withProviders } from '../support/sso-providers.js';
import { expectHeading, test } from './factors-site.js';
import { press, submitLogin, unfold } from './visitor.js';

// The site is at localhost and the provider at 127.0.0.1, so the browser treats the way back as coming from another site.
let provider = null;

test.beforeEach(async ({ host }) => {
  provider = await startOpenIdProvider(host.home);
  const admit = [{ domain: 'example.com', role: 'viewer' }];
  host.deploy(...withProviders({ id: 'acme', name: 'Acme', issuer: provider.url, admit }));
});
test.afterEach(() => provider.close());

test("a colleague gets in through the provider, even from another of the site's names", async ({ page, host }) => {
  provider.person = { sub: '1', email: 'staff@example.com', email_verified: true };
  await page.goto(`${host.url}/page?tab=2`);
  await page.getByRole('link', { name: 'Continue with Acme' }).click();
  await expect(page).toHaveURL(`${host.home}/page?tab=2`);
  await expectHeading(page, 'At /page');
});

test('a matching address is refused until the owner links the provider', async ({ page, host }) => {
  provider.person = { sub: '2', email: 'ada@example.com', email_verified: true };
  await page.goto('/auth/account');
  await page.getByRole('link', { name: 'Continue with Acme' }).click();
  await expect(page.getByText('An account has this e-mail address already')).toBeVisible();

  await page.goto(`${host.url}/auth/account`);
  await submitLogin(page);
  await unfold(page, 'Linked sign-ins');
  await press(page, 'Link Acme');
  await expect(page.getByRole('alert')).toContainText(`Linking works at ${host.home} only`);
  await page.goto('/auth/account');
  await submitLogin(page);
  await unfold(page, 'Linked sign-ins');
  await press(page, 'Link Acme');
  await expect(page.getByRole('status')).toHaveText('Linked.');

  await page.context().clearCookies();
  await page.goto('/auth/account');
  await page.getByRole('link', { name: 'Continue with Acme' }).click();
  await expect(page.getByRole('banner')).toContainText('Ada');
});
