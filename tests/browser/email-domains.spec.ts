import { expect } from '@playwright/test';
import { PASSWORD } from '../support/site.js';
import { expectHeading, test } from './factors-site.js';
import { press, submitLogin } from './visitor.js';

test('an e-mail with a Unicode domain registers, signs in as typed, and is taken', async ({ page, context, host }) => {
  host.deploy({}, { registration: 'open' });
  async function register(name, email) {
    await context.clearCookies();
    await page.goto('/auth/register');
    await page.getByLabel('User name').fill(name);
    await page.getByLabel('E-mail').pressSequentially(email);
    await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
    return (await press(page, 'Create account')).status();
  }
  for (const [name, email] of Object.entries({ uwe: 'uwe@bücher.example.com', ute: 'ute@grüße.example.com' })) {
    expect(await register(name, email)).toBe(200);
    await expect(page.getByText(`${name}@xn--`).first()).toBeVisible();
    await context.clearCookies();
    await page.goto('/members');
    await submitLogin(page, email, PASSWORD);
    await expectHeading(page, 'At /members');
  }
  await host.addUser({ username: 'ina', email: 'ina@bücher.example.com' });
  expect(await register('eve', 'ina@bücher.example.com')).toBe(409);
});
