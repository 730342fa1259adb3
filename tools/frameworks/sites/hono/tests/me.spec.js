import { expect, test } from '@playwright/test';
import { createTestUsers } from 'gatehouse/testing';
import config from '../auth.config.js';

const users = createTestUsers(config);

test('a member is greeted', async ({ context, page }) => {
  await context.addCookies(await users.cookies({ role: 'editor' }));
  await page.goto('/me');
  await expect(page.getByText('Hello, test-')).toBeVisible();
});

test('a stranger is asked to sign in', async ({ page }) => {
  await page.goto('/me');
  await expect(page).toHaveURL(/\/auth\/login/);
});
