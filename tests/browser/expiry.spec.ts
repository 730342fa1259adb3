import { expect } from '@playwright/test';
import { ADA, test } from './fixtures.js';
import { cookie, expectLoginPage, expectMembersPage, hops, outliveToken, press, signIn } from './visitor.js';

test.use({ accessTtl: 2 });

test.beforeEach(({ page }) => signIn(page));

test('five tabs cross an expiry together and all stay signed in', async ({ page, context }) => {
  const tabs = [page, ...(await Promise.all([1, 2, 3, 4].map(() => context.newPage())))];

  // The second round shows that the race left the browser with a refresh token that still works.
  for (const round of [1, 2]) {
    await outliveToken(page);
    const before = await cookie(page, 'gh_refresh');
    // The URLs differ because the browser's cache makes requests for one URL wait in line.
    await Promise.all(tabs.map((tab, index) => tab.goto(`/members/?tab=${index}&round=${round}`)));
    for (const tab of tabs) await expectMembersPage(tab);
    expect(await cookie(page, 'gh_refresh')).not.toBe(before);
  }
  expect((await page.request.get('/api/me')).status()).toBe(200);
});

test('an image loads across an expiry', async ({ page }) => {
  const source = await page.locator('img[src^="/members/"]').getAttribute('src');
  await outliveToken(page);
  const [reply, width] = await Promise.all([
    page.waitForResponse((seen) => seen.url().endsWith('?again') && seen.ok()),
    page.evaluate(async (url) => {
      const image = new Image();
      image.src = url;
      await image.decode();
      return image.naturalWidth;
    }, `${source}?again`),
  ]);
  expect(width).toBeGreaterThan(0);
  expect(hops(reply)).toContain('GET /api/refresh');
});

for (const [path, content] of [
  ['/members/handbook.txt', /handbook/i],
  ['/api/me', /"username":"ada"/],
] as const) {
  test(`a fetch of ${path} succeeds across an expiry`, async ({ page }) => {
    await outliveToken(page);
    const reply = await page.evaluate(async (url) => {
      const response = await fetch(url);
      return { status: response.status, redirected: response.redirected, text: await response.text() };
    }, path);
    expect(reply).toEqual({ status: 200, redirected: true, text: expect.stringMatching(content) });
  });
}

test('a form post keeps its method and fields across an expiry', async ({ page }) => {
  await page.evaluate(
    (form) => document.body.insertAdjacentHTML('beforeend', form),
    `<form method="post" action="/api/admin/users">
      <input name="username" value="grace"><input name="password" value="${ADA.password}"><button>Create</button>
    </form>`,
  );
  await outliveToken(page);
  const reply = await press(page, 'Create');
  expect(hops(reply)).toContain('POST /api/refresh');
  expect(reply.status()).toBe(201);
  expect(await reply.json()).toMatchObject({ username: 'grace' });
});

test('a link from another site arrives signed in across an expiry', async ({ page, elsewhere }) => {
  await page.goto(elsewhere['another site']);
  await outliveToken(page);
  await page.getByRole('link', { name: 'Members' }).click();
  await expectMembersPage(page);
});

test('a browser that stops storing cookies ends at the form and not in a loop', async ({ page, cookiesBlockedUrl }) => {
  await outliveToken(page);
  const reply = await page.goto(`${cookiesBlockedUrl}/members/`);
  await expectLoginPage(page);
  // One renewal, one repeat of it, and the check that finds the cookie unchanged.
  expect(hops(reply).filter((hop) => hop === 'GET /api/refresh').length).toBeLessThanOrEqual(3);
});

test('an expired cookie without its refresh cookie ends at the form', async ({ page, context }) => {
  await context.clearCookies({ name: 'gh_refresh' });
  await outliveToken(page);
  await page.goto('/members/');
  await expectLoginPage(page);
  expect(await cookie(page, 'gh_session')).toBeUndefined();
});

test.describe('with JavaScript off', () => {
  test.use({ javaScriptEnabled: false });

  test('a page is renewed, and signing out works after the next expiry', async ({ page }) => {
    await outliveToken(page);
    expect(hops(await page.goto('/members/'))).toContain('GET /api/refresh');
    await expectMembersPage(page);

    await outliveToken(page);
    await press(page, 'Sign out');
    await page.goto('/members/');
    await expectLoginPage(page);
  });
});
