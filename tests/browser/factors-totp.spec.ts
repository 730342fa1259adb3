import { expect } from '@playwright/test';
import { appFor } from '../support/authenticators.js';
import { expectAccessible, expectHeading, test } from './factors-site.js';
import { press, submitLogin, unfold } from './visitor.js';

async function sendCode(page, code, button) {
  await page.getByLabel('Code', { exact: true }).fill(code);
  await press(page, button);
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? 'with JavaScript' : 'without JavaScript', () => {
    test.use({ javaScriptEnabled });
    // Axe is a script itself.
    const inspect = javaScriptEnabled ? expectAccessible : () => undefined;

    test('an authenticator is set up, signs in, and a recovery code stands in for it once', async ({ page, host }) => {
      async function sendPassword() {
        await page.context().clearCookies();
        await page.goto('/vault');
        await submitLogin(page);
      }

      await sendPassword();
      await press(page, 'Set up an authenticator');
      await expect(page.getByRole('img', { name: 'QR code of the key' })).toBeVisible();
      const app = appFor(host, (await page.locator('code').innerText()).replaceAll(' ', ''));
      await sendCode(page, app.wrong(), 'Confirm');
      await expect(page.getByRole('alert')).toContainText('That code is not right');
      await inspect(page);
      await sendCode(page, app.next(), 'Confirm');
      const [recoveryCode] = await page.locator('.codes li').allInnerTexts();
      await inspect(page);
      await page.getByRole('link', { name: 'Continue' }).click();
      await expectHeading(page, 'At /vault');

      for (const code of [app.next().replace(/.../, '$& '), recoveryCode]) {
        await sendPassword();
        await sendCode(page, code, 'Continue');
        await expectHeading(page, 'At /vault');
      }
      await page.goto('/auth/account');
      await unfold(page, 'Two-step sign-in');
      await expect(page.getByText('9 left.')).toBeVisible();
      await inspect(page);

      await sendPassword();
      await sendCode(page, recoveryCode, 'Continue');
      await expect(page.getByRole('alert')).toContainText('was used already');
      await inspect(page);
    });
  });
}
