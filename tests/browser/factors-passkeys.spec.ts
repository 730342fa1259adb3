import { expect } from '@playwright/test';
import { expectAccessible, expectHeading, test } from './factors-site.js';
import { plugIn, turnOffAutofill } from './passkeys.js';
import { press, submitLogin, unfold } from './visitor.js';

async function startAgain(page, path) {
  await page.context().clearCookies();
  await page.goto(path, { waitUntil: 'commit' });
}

test('a passkey is added, signs in by autofill and by its button, and is renamed and removed', async ({
  page,
  host,
}) => {
  await page.goto('/auth/account');
  await submitLogin(page);
  const recognise = await plugIn(page);
  await unfold(page, 'Passkeys');
  await page.getByLabel('Passkey name').fill('Laptop');
  await press(page, 'Add a passkey');
  await expect(page.locator('.codes li')).toHaveCount(10);
  await page.getByRole('button', { name: 'Add a passkey' }).click();
  await expect(page.getByRole('alert')).toHaveText('This device has a passkey here already.');

  await startAgain(page, '/vault');
  await expectHeading(page, 'At /vault');

  await turnOffAutofill(page);
  await startAgain(page, '/auth/account');
  await expect(page.getByLabel('User name or e-mail')).toHaveAttribute('autocomplete', 'username webauthn');
  await recognise(false);
  await page.getByRole('button', { name: 'Use a passkey' }).click();
  await expect(page.getByRole('alert')).toHaveText('No passkey was used. Try again.');
  await recognise(true);
  const [sent] = await Promise.all([page.waitForRequest('/api/login/passkey'), press(page, 'Use a passkey')]);
  await expectHeading(page, 'Your account');
  const replay = await host.submit('/api/login/passkey', sent.postData());
  expect([replay.status, replay.headers.getSetCookie()]).toEqual([401, []]);

  await unfold(page, 'Passkeys');
  await page.getByText('Rename').click();
  await page.getByLabel('New name').fill('Work laptop');
  await press(page, 'Save');
  await unfold(page, 'Passkeys');
  await expect(page.getByRole('cell', { name: 'Work laptop' })).toBeVisible();
  await unfold(page, 'Two-step sign-in');
  await press(page, 'Set up an authenticator');
  await expect(page.getByRole('img', { name: 'QR code of the key' })).toBeInViewport();
  await expectAccessible(page);
  await unfold(page, 'Passkeys');
  await press(page, 'Remove');
  await press(page, 'Remove passkey');

  await startAgain(page, '/vault');
  await press(page, 'Use a passkey');
  await expect(page.getByRole('alert')).toHaveText('That passkey was not accepted. Try again.');
});

test('a role that needs a factor is led to add a passkey, which then follows the password', async ({ page, host }) => {
  host.deploy({}, { requireMfa: 'editor' });
  await plugIn(page);
  await turnOffAutofill(page);
  await page.goto('/page');
  await submitLogin(page);
  await expectHeading(page, 'Add a second factor');
  await expectAccessible(page);
  await press(page, 'Add a passkey');
  await page.getByRole('link', { name: 'Continue' }).click();
  await expectHeading(page, 'At /page');

  await startAgain(page, '/vault');
  await submitLogin(page);
  await expectHeading(page, 'Confirm that it is you');
  await expectAccessible(page);
  await press(page, 'Use a passkey');
  await expectHeading(page, 'At /vault');
  expect((await host.events('action=login')).map(({ detail }) => detail)).toContain('password, passkey');
});
