import { expect } from '@playwright/test';
import { ADA, test } from './fixtures.js';
import { cookie, expectLoginPage, expectMembersPage, hops, press, signIn, submitLogin } from './visitor.js';

for (const scripts of ['on', 'off']) {
  test.describe(`with JavaScript ${scripts}`, () => {
    test.use({ javaScriptEnabled: scripts === 'on' });

    test('a visitor is stopped, mistypes, signs in and lands where they were going', async ({ page }) => {
      await page.goto('/members/?tab=news&q=a%26b');
      await expectLoginPage(page);

      const refused = await submitLogin(page, ADA.email, 'not the right password');
      expect(refused.status()).toBe(401);
      await expect(page.getByRole('alert')).toBeVisible();
      await expect(page.getByLabel('User name or e-mail')).toHaveValue(ADA.email);
      await expect(page.getByLabel('Password', { exact: true })).toBeEmpty();

      await submitLogin(page, ADA.email);
      await expectMembersPage(page);
      await expect(page).toHaveURL('/members/?tab=news&q=a%26b');
    });

    test('the admin token signs in and keeps the destination', async ({ page, site }) => {
      await page.goto('/members/');
      await page.getByRole('link', { name: /admin token/i }).click();
      await page.getByLabel('Admin token', { exact: true }).fill(site.adminToken);
      await press(page, 'Sign in');
      await expectMembersPage(page);
    });

    test('signing out removes the cookies and ends the session', async ({ page, context }) => {
      await signIn(page);
      const held = await context.cookies();

      await press(page, 'Sign out');
      expect(await cookie(page, 'gh_session')).toBeUndefined();
      expect(await cookie(page, 'gh_refresh')).toBeUndefined();
      await page.goto('/members/');
      await expectLoginPage(page);

      await context.addCookies(held);
      expect((await page.request.get('/api/me')).status()).toBe(401);
      expect((await page.request.post('/api/refresh')).status()).toBe(401);
    });
  });
}

test("the page's scripts cannot read the cookies", async ({ page }) => {
  await signIn(page);
  expect(await page.evaluate('document.cookie')).toBe('');
});

test('a destination on another site is dropped', async ({ page, elsewhere }) => {
  await page.goto(`/auth/login?${new URLSearchParams({ next: elsewhere['another site'] })}`);
  await submitLogin(page);
  await expect(page).toHaveURL('/');
});

test('with cookies blocked, signing in ends at the form and not in a loop', async ({ page, cookiesBlockedUrl }) => {
  await page.goto(`${cookiesBlockedUrl}/members/`);
  const reply = await submitLogin(page);
  expect(hops(reply)).toEqual(['POST /api/login', 'GET /members/', 'GET /auth/login']);
  await expectLoginPage(page);
});
