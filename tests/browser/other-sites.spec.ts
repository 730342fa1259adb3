import { expect } from '@playwright/test';
import { test } from './fixtures.js';
import { cookie, expectMembersPage, press, signIn } from './visitor.js';

test('a link from another site arrives signed in', async ({ page, elsewhere }) => {
  await signIn(page);
  await page.goto(elsewhere['another site']);
  await page.getByRole('link', { name: 'Members' }).click();
  await expectMembersPage(page);
});

for (const sender of ['another site', 'another origin of this site'] as const) {
  test(`a logout posted from ${sender} is refused and ends nothing`, async ({ page, elsewhere }) => {
    await signIn(page);
    await page.goto(elsewhere[sender]);
    expect((await press(page, 'Post a logout')).status()).toBe(403);
    expect((await page.request.get('/api/me')).status()).toBe(200);
  });

  test(`a login posted from ${sender} is refused, even with the right password`, async ({ page, elsewhere }) => {
    await page.goto(elsewhere[sender]);
    expect((await press(page, 'Post a login')).status()).toBe(403);
    expect(await cookie(page, 'gh_session')).toBeUndefined();
  });
}

test('the gate refuses a foreign form post that carries the cookie', async ({ page, elsewhere }) => {
  await signIn(page);
  await page.goto(elsewhere['another origin of this site']);
  const reply = await press(page, 'Post to a protected page');
  expect(await reply.request().headerValue('cookie')).toContain('gh_session=');
  expect(reply.status()).toBe(403);
});
