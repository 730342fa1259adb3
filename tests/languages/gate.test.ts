import { expect, test } from 'vitest';
import { checkDeployment } from '../../lib/cli/doctor/deployment.js';
import { de } from '../../lib/core/catalogue/de.js';
import { defineConfig } from '../../lib/core/config.js';
import { ADMIN_TOKEN, cookiesOf, startSite } from '../support/site.js';

const rules = [{ path: '/board/*', access: { role: 'admin' } }];
const serve = (request, auth) => auth.requireRole('admin', () => new Response())(request);

async function bilingual() {
  const site = await startSite({ config: { rules, locales: ['en', 'de'] }, serve });
  const cookies = cookiesOf(await site.login());
  const open = (path, language, more = {}) =>
    site.get(path, { ...cookies, accept: 'text/html', 'accept-language': language, ...more });
  return { site, open };
}

test.each(['/board/plan?a=1', '/guarded'])('the refusal of %s reaches the visitor in their language', async (path) => {
  const { site, open } = await bilingual();
  const english = await open(path, 'en-GB,de;q=0.5');
  expect(english.status).toBe(403);

  const sent = await open(path, 'en;q=0.1,de');
  const location = sent.headers.get('location');
  expect([sent.status, location]).toEqual([
    303,
    `/auth/problem?${new URLSearchParams({ next: path, code: 'forbidden' })}`,
  ]);
  const german = await open(location, 'de');
  expect([german.status, german.headers.get('content-language')]).toEqual([403, 'de']);
  expect(german.headers.get('cache-control')).toBe('private, no-store');
  expect(await german.text()).toContain('Sie sind als <strong>Ada</strong> angemeldet.');

  // The gate has its own copy of the English.
  const page = await (await open(location, 'en')).text();
  expect(page.replace(/ · <a [^>]*>Try again<\/a>/, '')).toBe(await english.text());

  const json = await open(path, 'de', { accept: '*/*' });
  expect(await json.json()).toEqual({ error: 'forbidden', message: 'Your role or your groups do not allow this.' });

  for (const settings of [{ locales: ['de', 'en'] }, { messages: { en: { 'problem.noAccess': 'Members only' } } }]) {
    site.deploy({}, settings);
    expect((await open(path, 'en')).status).toBe(303);
  }
  site.deploy({}, { locales: undefined });
  expect((await open(path, 'de')).status).toBe(403);
});

test.each([
  [
    { locales: ['en', 'en-GB'], messages: { 'en-GB': { 'problem.noAccess': 'Members only' } } },
    'en-GB',
    'Members only',
  ],
  ...['fr, de', 'eo, de', 'enm, de', 'en;q=0.1, de', 'en;q=0, *'].map((header) => [{}, header, de['problem.noAccess']]),
])('with %j, the gate does not take %j for its own English', async (settings, header, title) => {
  const { site, open } = await bilingual();
  site.deploy({}, settings);
  const sent = await open('/board/plan', header);
  expect(sent.status).toBe(303);
  expect(await (await open(sent.headers.get('location'), header)).text()).toContain(`<h1>${title}</h1>`);
});

test('doctor reports the status of a refusal that is handed to the page', async () => {
  const config = { locales: ['de'], rules: [{ path: '/board/*', access: { role: ['editor'] } }] };
  const site = await startSite({ config });
  const doctor = async (token) =>
    (await checkDeployment(site.url, defineConfig(config), { paths: ['/board/'], token })).map(({ text }) => text);
  expect(await doctor(ADMIN_TOKEN)).toContain('Signed in, /board/ gives 403, and no shared cache may keep it.');
  site.deploy({ AUTH_SECRET: '' });
  expect(await doctor(undefined)).toContain(
    '/board/ should refuse a visitor, but gives 503 to a browser and 503 to a script.',
  );
});

test('the page needs neither the store nor good variables', async () => {
  const { site, open } = await bilingual();
  site.faults.choose = () => (res) => res.destroy();
  expect(await (await open('/auth/problem?code=forbidden', 'de')).text()).toContain('Ada');
  site.deploy({ AUTH_SECRET: '' });
  const reply = await open((await open('/board/', 'de')).headers.get('location'), 'de');
  expect([reply.status, reply.headers.get('retry-after')]).toEqual([503, '5']);
  const text = await reply.text();
  expect(text).toContain(de['error.misconfigured']);
  expect(text).toContain(`<a href="/board/">${de['problem.tryAgain']}</a>`);
  expect((await open('/auth/problem?code=forbidden', 'de')).status).toBe(403);
});

test('the page takes only known codes, links only to this site, and cannot loop', async () => {
  const { open } = await bilingual();
  for (const code of ['', 'toString', 'last_admin', 'forbidden&code=forbidden'])
    expect((await open(`/auth/problem?code=${code}`, 'de')).status).toBe(404);
  for (const next of ['//evil.example', 'javascript:evil()', '/\\evil.example'])
    expect(await (await open(`/auth/problem?code=internal&next=${next}`, 'de')).text()).not.toContain('evil');
  expect(await (await open('/auth/problem?code=cross_origin&next=/pay', 'de')).text()).not.toContain('/pay');
  // A header comes along on each redirect, and this one makes the gate refuse every path.
  expect((await open('/auth/problem?code=internal', 'de', { 'x-astro-path': 'odd' })).status).toBe(400);
});
