import { expect } from '@playwright/test';
import { createTestUsers, startTestStore } from '../../dist/local/testing/index.js';
import { startServer } from '../support/server.js';
import { expectAccessible } from './axe.js';
import { test } from './fixtures.js';

test('the example shows who is signed in, and takes the cookies of gatehouse/testing', async ({ page, context }) => {
  const { env, close } = await startTestStore();
  const server = await startServer(env);
  try {
    const users = createTestUsers({}, { env, url: server.url });
    await page.goto(server.url);
    await expect(page.getByRole('heading', { name: 'You are not signed in' })).toBeVisible();
    await context.addCookies(await users.cookies({ username: '<b>Bo</b>' }));
    await page.reload();
    await expect(page.getByRole('heading', { name: 'Signed in as <b>Bo</b>' })).toBeVisible();
    await expectAccessible(page);
    expect((await page.goto(`${server.url}/admin/`)).status()).toBe(403);
    await context.addCookies(await users.cookies({ role: 'editor' }));
    expect((await page.reload()).status()).toBe(200);

    // The browser drops a prefixed cookie whose attributes are wrong.
    const secure = 'https://localhost:8443';
    await context.addCookies(await createTestUsers({}, { env, url: secure }).cookies());
    const held = async (path) => (await context.cookies(secure + path)).map(({ name }) => name).sort();
    expect(await held('/')).toEqual(['__Host-gh_session']);
    expect(await held('/api/refresh')).toEqual(['__Host-gh_session', '__Secure-gh_refresh']);
  } finally {
    await server.stop();
    close();
  }
});
