import { expect, test } from 'vitest';
import { de } from '../../lib/core/catalogue/de.js';
import { ja } from '../../lib/core/catalogue/ja.js';
import { collectBackground } from '../support/background.js';
import { ADMIN_TOKEN, cookiesOf, PASSWORD, startSite } from '../support/site.js';

const asking = (language) => ({ 'accept-language': language });

test('JSON errors are translated with their codes unchanged, but not for OAuth clients or the console', async () => {
  const site = await startSite({ config: { locales: ['en', 'de'], registration: 'open' } });
  const register = async (fields, language) => (await site.post('/api/register', fields, asking(language))).json();
  const short = de['password.short'].replace('{least}', '15');
  site.deploy({}, { minPasswordLength: 15 });
  expect(await register({ username: 'bo', password: 'short' }, 'de')).toEqual({
    ...{ error: 'invalid_request', message: short },
    fields: { password: short },
  });
  expect((await register({ email: 'no' }, 'de')).fields).toEqual({
    username: de['input.required'],
    email: de['input.email'],
  });
  expect((await register({ email: 'no' }, 'en')).message).toBe(
    'username: is required; email: is not an e-mail address.',
  );
  const token = await site.submit('/api/oauth/token', { client_id: 'none' }, asking('de'));
  expect((await token.json()).error_description).toBe('grant_type: is required.');

  const admin = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  const users = await site.get('/auth/admin/users', { ...admin, ...asking('de') });
  expect(users.headers.get('content-language')).toBe('en');
  expect(await users.text()).toMatch(/<html lang="en">.*Sign out/s);
});

test("a locale takes the site's wording, then its language's, then Gatehouse's, then English", async () => {
  const messages = {
    de: { 'login.submit': 'Los' },
    'de-CH': { 'login.name': 'Wer?' },
    nl: { 'login.submit': 'Inloggen' },
  };
  const site = await startSite({ config: { locales: ['de', 'de-CH', 'nl'], messages } });
  const page = async (language) => (await site.get('/auth/login', asking(language))).text();
  expect(await page('de-CH')).toMatch(/lang="de-CH".*>Wer\?<.*>Passwort<.*>Los</s);
  expect(await page('nl')).toMatch(/lang="nl".*>Password<.*>Inloggen</s);
  expect(await page('it')).toMatch(/lang="de".*>Benutzername oder E-Mail</s);
  // Shared caches keep the assets.
  for (const path of ['/auth/assets/gatehouse.js', '/auth/assets/gatehouse.css'])
    expect(await (await site.get(path, asking('nl'))).text()).toBe(await (await site.get(path, asking('de'))).text());
});

test("a request chooses the language of the mail that it asks for, and never a notice's first language", async () => {
  const settle = collectBackground();
  const site = await startSite({ mail: true, config: { locales: ['de', 'ja'] } });
  const cookies = { ...cookiesOf(await site.login()), ...asking('ja') };
  await site.post('/api/login/forgot', { username: 'ada' }, asking('ja'));
  await settle();
  await site.post('/api/account/password', { currentPassword: PASSWORD, password: `${PASSWORD} too` }, cookies);
  await settle();
  const admin = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  await site.post('/api/admin/invitations', { email: 'bo@example.com' }, { ...admin, ...asking('ja') });
  const [reset, notice, invitation] = site.outbox;
  expect(reset).toMatchObject({ locale: 'ja', subject: 'Gatehouse のパスワードの再設定' });
  expect(reset.html).toContain('lang="ja"');
  expect(notice.subject).toBe('Ihr Konto bei Gatehouse wurde geändert');
  expect(notice.text).toMatch(new RegExp(`${de['mail.change.password']}.*${ja['mail.change.password']}`, 's'));
  expect(invitation).toMatchObject({ locale: 'de', subject: 'Sie sind zu Gatehouse eingeladen' });
});
