import { expect } from '@playwright/test';
import { expectAccessible } from './axe.js';
import { ADA, test } from './fixtures.js';
import { expectLoginPage, press, submitLogin, unfold } from './visitor.js';

test.describe.configure({ timeout: 240_000 });

async function openConsole(page, path) {
  await page.goto(path);
  await submitLogin(page);
}

/** Presses a destructive button, and then the one on the page that asks first. */
async function confirm(page, button, again) {
  await press(page, button);
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(`${again}?`);
  await press(page, again);
}

test.describe('with JavaScript off', () => {
  test.use({ javaScriptEnabled: false });

  test('invite, register, make a key, use it, revoke it, disable the user, and find each step in the log', async ({
    page,
    browser,
    baseURL,
    request,
  }) => {
    await openConsole(page, '/auth/admin/invitations');
    await page.getByLabel('Role').selectOption('editor');
    await press(page, 'Create invitation');
    const link = await page.getByLabel('Invitation link').inputValue();

    const guest = await (await browser.newContext({ baseURL, javaScriptEnabled: false })).newPage();
    await guest.goto(link);
    await guest.getByLabel('User name').fill('<b>Bo</b>');
    await guest.getByLabel('Password').fill('passwordpassword');
    await press(guest, 'Create account');
    await expect(guest.getByLabel('Password')).toHaveAccessibleDescription(/too common/);
    await expect(guest.getByLabel('User name')).toHaveValue('<b>Bo</b>');
    await guest.getByLabel('Password').fill(ADA.password);
    await press(guest, 'Create account');

    await unfold(guest, 'API keys');
    await guest.getByLabel('Key name', { exact: true }).fill('deploy');
    await press(guest, 'Create key');
    const headers = { 'x-api-key': await guest.getByLabel('Your new key').inputValue() };
    expect((await request.get('/members/handbook.txt', { headers })).status()).toBe(200);
    await guest.goto('/auth/account');
    await unfold(guest, 'API keys');
    await expect(guest.getByRole('row', { name: /deploy/ }).locator('time')).toHaveCount(2);
    await confirm(guest, 'Revoke', 'Revoke key');
    expect((await request.get('/api/me', { headers })).status()).toBe(401);

    await page.getByRole('link', { name: 'Users' }).click();
    await page.getByRole('link', { name: '<b>Bo</b>' }).click();
    await confirm(page, 'Disable', 'Disable user');
    await guest.reload();
    await expectLoginPage(guest);
    await guest.context().close();

    await page.getByRole('link', { name: 'See the audit log' }).click();
    await expect(page.locator('td code')).toHaveText([
      'user_disabled',
      'key_revoked',
      'key_created',
      'login',
      'registered',
    ]);
    await page.getByLabel('User', { exact: true }).fill('ada');
    await page.getByLabel('Action').selectOption('invitation_created');
    await press(page, 'Filter');
    await expect(page.getByRole('row', { name: /invitation_created.*ada.*editor/ })).toHaveCount(1);
  });
});

test('every page works and passes axe, light and dark', async ({ page }) => {
  const complaints = [];
  page.on(
    'console',
    (message) => /Content Security Policy.*(script|style)-src/.test(message.text()) && complaints.push(message.text()),
  );
  async function visit(...paths) {
    for (const path of paths) {
      await page.goto(path);
      await expectAccessible(page);
    }
  }
  async function send(button, fields = {}) {
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await press(page, button);
    await expectAccessible(page);
  }

  await visit(
    '/',
    '/guestbook',
    '/auth/forgot',
    '/auth/register',
    '/auth/login?method=token',
    '/auth/login?next=/auth/admin',
  );
  await send('Sign in', { 'User name or e-mail': ADA.username, Password: 'wrong' });
  await send('Sign in', { Password: ADA.password });
  await visit('/members/', '/admin/', '/admin/guestbook', '/auth/logout');

  await page.goto('/auth/account');
  await unfold(page, 'API keys');
  await page.getByLabel(/^Expir/).fill('2099-01-01');
  await send('Create key', { 'Key name': 'nightly' });
  await page.request.get('/api/me', { headers: { 'x-api-key': await page.getByLabel('Your new key').inputValue() } });
  await page.goto('/auth/admin/keys');
  await expectAccessible(page);
  await send('Revoke');

  await page.goto('/auth/admin/clients');
  await send('Create client', { Name: 'Wiki', 'Redirect URIs': 'http://wiki.example/back' });
  await expect(page.getByLabel('Redirect URIs')).toHaveAccessibleDescription(/HTTPS/);
  await send('Create client', { 'Redirect URIs': 'https://wiki.example/back\nhttp://127.0.0.1/back' });
  await expect(page.getByLabel('Client secret')).toHaveValue(/^[\w-]{43}$/);
  await page.goto('/auth/admin/shares');
  await send('Create link', { Path: '/members/', 'Until (UTC)': '2099-01-01T12:00' });
  await expect(page.getByLabel('Share link')).toHaveValue(/\/auth\/share\?token=/);
  await page.goto('/auth/admin/invitations');
  await send('Create invitation');
  await visit(await page.getByLabel('Invitation link').inputValue());

  await page.goto('/auth/admin/users');
  const buffer = Buffer.from(
    `username,password_hash,email,note\ncy,pbkdf2:1:00:${'0'.repeat(64)},cy@example.com\ndi,plain\n`,
  );
  for (const result of [/Would import 1.*errors: 1/, /Imported 1/]) {
    await page.getByLabel('File', { exact: true }).setInputFiles({ name: 'users.csv', mimeType: 'text/csv', buffer });
    await page.getByLabel('Ignore columns').fill('note');
    await press(page, 'Import');
    await expect(page.getByRole('status')).toHaveText(result);
    await expect(page.getByText('Columns left out: note')).toBeVisible();
    await page.getByLabel(/Dry run/).uncheck();
  }
  await expectAccessible(page);
  await page.getByRole('link', { name: 'cy', exact: true }).click();
  await confirm(page, 'Remove e-mail', 'Remove e-mail');
  await expect(page.getByLabel('E-mail')).toHaveValue('');
  await confirm(page, 'Disable', 'Disable user');
  await send('Make a reset link');
  const resetLink = await page.getByLabel('Reset link').inputValue();
  // Neither a reload nor a double click may send a form twice, which would leave the link dead.
  await page.reload();
  await expect(page.getByLabel('Reset link')).toHaveCount(0);
  await visit(resetLink);
  await page.getByLabel('New password').fill(ADA.password);
  await page.getByRole('button', { name: 'Set password' }).evaluate((button) => {
    button.click();
    setTimeout(() => button.click(), 50);
  });
  await expect(page.getByRole('status')).toHaveText(/password is changed/);
  await visit('/auth/admin/audit', '/auth/admin/access?user=ada&path=/a');
  expect(complaints).toEqual([]);
});

test('an administrator secures an account, and its owner gets back in by the link', async ({ page, site }) => {
  const headers = { authorization: `Bearer ${site.adminToken}` };
  const data = { username: 'robbed', email: 'robbed@example.com', password: ADA.password };
  const { id } = await (await page.request.post('/api/admin/users', { headers, data })).json();
  await openConsole(page, `/auth/admin/users/${id}`);
  await press(page, 'Secure account');
  await expect(page.getByLabel('Keep the e-mail robbed@example.com')).not.toBeChecked();
  await expectAccessible(page);
  await press(page, 'Secure account');
  await expect(page.getByRole('status')).toContainText('The e-mail robbed@example.com was removed.');
  await expectAccessible(page);
  const link = await page.getByLabel('Reset link').inputValue();
  await page.goto('/auth/admin/roles');
  await expectAccessible(page);

  await page.goto(link);
  await page.getByLabel('New password').fill(`another ${ADA.password}`);
  await press(page, 'Set password');
  const signIn = async (password) =>
    (await page.request.post('/api/login', { data: { username: 'robbed', password } })).status();
  expect([await signIn(ADA.password), await signIn(`another ${ADA.password}`)]).toEqual([401, 200]);
});
