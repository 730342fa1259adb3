// Takes the README's pictures from the example site, after `node scripts/ready.js`. An argument names another folder.
import { join } from 'node:path';
import { createTestUsers, startTestStore } from 'gatehouse/testing';
import { launchBrowser, withServer } from '../tools/package/visit.js';

const [folder = 'docs/images'] = process.argv.slice(2);
const ADA = {
  username: 'ada',
  name: 'Ada',
  email: 'ada@example.com',
  password: 'correct horse battery',
  role: 'admin',
};

const store = await startTestStore();
const browser = await launchBrowser();
// With no AUTH_URL, the server takes the address that it is given.
await withServer([process.execPath, 'dist/local/main.js'], '.', { ...store.env, AUTH_URL: '' }, async (url) => {
  const page = await browser.newPage({ baseURL: url, locale: 'en-GB', timezoneId: 'UTC' });
  async function take(name, path, width) {
    await page.setViewportSize({ width, height: 760 });
    await page.goto(path, { waitUntil: 'networkidle' });
    await page.screenshot({ path: join(folder, `${name}.png`) });
  }
  await createTestUsers({}, { env: store.env }).create(ADA);
  await take('sign-in', '/auth/login', 420);
  // Through the site, so that the audit log has something to show.
  await page.request.post('/api/login', { data: { username: ADA.username, password: ADA.password } });
  await page.request.post('/api/admin/invitations', { data: { role: 'editor' } });
  await page.request.post('/api/account/keys', { data: { name: 'nightly' } });
  await take('home', '/', 1100);
  await take('account', '/auth/account', 1100);
  await take('console', '/auth/admin/audit', 1100);
}).finally(() => browser.close().finally(store.close));
