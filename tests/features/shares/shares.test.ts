import { expect, test } from 'vitest';
import { seconds, startSite } from '../../support/site.js';
import { hiddenFields, newVisitor, outcome, signedIn } from '../../support/visitor.js';

const admins = { role: 'admin' };
const rules = [
  { path: '/reports', access: admins },
  { path: '/reports/*', access: admins },
  { path: '/reports/board/*', access: admins },
  { path: '/reports/pay/*', access: { mfa: true } },
];

async function sharing(options = {}) {
  const site = await startSite({ ...options, config: { rules, ...options.config } });
  const create = (fields = {}) =>
    site.admin('POST', '/shares', { path: '/reports/', expiresAt: site.clock.now + 3_600_000, ...fields });
  async function share(fields = {}) {
    const made = await (await create(fields)).json();
    return { ...made, token: new URL(made.url).searchParams.get('token') };
  }
  async function guestOf(...links) {
    const guest = newVisitor(site);
    for (const { token } of links) await guest.post('/api/login/share', { token });
    return guest;
  }
  const listed = async () => (await (await site.admin('GET', '/shares')).json()).items;
  return { site, create, share, guestOf, listed };
}

test('a guest reads the shared prefix and nothing else', async () => {
  const serve = (request, auth) =>
    request.url.endsWith('/function') ? auth.requireAuth(() => new Response())(request) : new Response();
  const { site, share, guestOf } = await sharing({ serve });
  const link = await share();
  const guest = await guestOf(link);
  for (const path of ['/reports', '/reports/', '/reports/2030/q1.pdf?page=2', '/%72eports/a'])
    expect(await guest.status(path), path).toBe(200);
  expect((await guest.send('HEAD', '/reports/a')).status).toBe(200);

  const outside = [
    ...[
      '/',
      '/page',
      '/reports-old/',
      '/reportsx',
      '/reports.html',
      '/Reports/a',
      '/x/reports/',
      '/reports/%2e%2e/page',
    ],
    ...['/reports/board/', '/reports/BOARD/a', '/reports/board;x/a', '/reports/pay/a', '/reports/function'],
    ...['/api/me', '/api/account', '/api/admin/shares', '/auth/account', '/auth/admin', '/auth/device'],
  ];
  for (const path of outside) expect(await guest.status(path), path).toBe(401);
  for (const path of ['/reports/..%2fpage', '/reports/..;/page', '/reports/%252e%252e/page', '/reports/..%5cpage'])
    expect(await guest.status(path), path).toBe(400);
  for (const method of ['POST', 'PUT', 'PATCH', 'DELETE'])
    expect((await guest.send(method, '/reports/a')).status, method).toBe(401);

  const cookie = guest.cookies.get('gh_guest');
  for (const sent of [`gh_session=${cookie}`, `gh_guest=${cookie.slice(0, -8)}`, `gh_guest=${link.token}`])
    expect(await site.status('/reports/', { cookie: sent })).toBe(401);
  expect(await site.status(`/reports/?token=${link.token}`)).toBe(401);
  expect(JSON.stringify([site.faults.commands, site.logs])).not.toContain(link.token);
});

test('a guest is out within 5 s of revocation, at expiry, and while the store cannot be asked', async () => {
  const { site, share, guestOf, listed } = await sharing();
  const [revoked, kept] = [await share(), await share({ path: '/notes/plan.html' })];
  const guest = await guestOf(revoked, kept);
  const reach = () => Promise.all(['/reports/a', '/notes/plan', '/notes/other'].map(guest.status));
  expect(await reach()).toEqual([200, 200, 401]);
  expect(await outcome(site.admin('DELETE', `/shares/${revoked.id}`))).toBe(200);
  site.wait(5);
  expect(await reach()).toEqual([401, 200, 401]);
  expect(await outcome(guest.post('/api/login/share', revoked))).toBe('400 invalid_link');
  expect(await outcome(site.admin('DELETE', `/shares/${revoked.id}`))).toBe('404 not_found');

  site.wait(3594);
  site.faults.down = true;
  expect(await guest.status('/notes/plan')).toBe(503);
  site.faults.down = false;
  expect(await guest.status('/notes/plan')).toBe(200);
  site.wait(1);
  expect(await guest.status('/notes/plan')).toBe(401);
  expect((await guest.open(kept.url)).status).toBe(400);
  expect(await listed()).toEqual([]);
  for (const [action, count] of Object.entries({
    share_created: 2,
    share_opened: 2,
    share_revoked: 1,
    login_failed: 1,
  }))
    expect(await site.events(`action=${action}`), action).toHaveLength(count);
});

test('a crowd takes exactly as many uses as there are', async () => {
  const { site, share, listed } = await sharing();
  for (const [maxUses, admitted] of [
    [3, 3],
    [null, 14],
  ]) {
    const { id, token } = await share({ maxUses, name: '"uses":9' });
    const results = await Promise.all(
      Array.from({ length: 14 }, () => outcome(site.post('/api/login/share', { token }))),
    );
    expect(results.sort()).toEqual([...Array(admitted).fill(200), ...Array(14 - admitted).fill('400 invalid_link')]);
    expect((await listed()).find((link) => link.id === id)).toMatchObject({ uses: admitted, name: '"uses":9' });
  }
});

test('previews use nothing up, a double click takes one use, and a holder may come back', async () => {
  const { site, share, listed } = await sharing();
  const { url } = await share({ path: '/reports/été 2030/*', maxUses: 1 });
  const preview = await site.get(url);
  expect(preview.headers.getSetCookie()).toEqual([]);
  expect((await listed())[0].uses).toBe(0);

  const form = await hiddenFields(preview);
  const ada = await signedIn(site);
  // The browser drops the first click's reply, with its cookie.
  await site.submit('/auth/share?action=open', form);
  const path = (await ada.submit('/auth/share?action=open', form)).headers.get('location');
  expect(path).toBe('/reports/%C3%A9t%C3%A9%202030/');
  expect([await ada.status(path), await ada.status('/reports/'), await ada.status('/api/me')]).toEqual([200, 403, 200]);

  expect(await site.status(url)).toBe(400);
  expect((await ada.submit('/auth/share?action=open', await hiddenFields(await ada.open(url)))).status).toBe(303);
  expect((await listed())[0].uses).toBe(1);
  await ada.post('/api/logout');
  expect(await ada.status(path)).toBe(401);
});

test('only an admin makes a link, and only one that can work', async () => {
  const { site, create, share } = await sharing({ config: { rateLimits: { refresh: { attempts: 1, seconds } } } });
  const paths = [
    'reports',
    '//example.com',
    '/a/../b',
    '/a?b',
    '/a%3Fb',
    '/*/a',
    'https://example.com/',
    '/reports/pay/',
  ];
  for (const fields of [
    ...paths.map((path) => ({ path })),
    { expiresAt: '2000-01-01' },
    { expiresAt: undefined },
    { maxUses: 0 },
  ]) {
    const { fields: problems } = await (await create(fields)).json();
    expect(Object.keys(problems), JSON.stringify(fields)).toEqual(Object.keys(fields));
  }
  const ada = await signedIn(site);
  expect(await outcome(ada.post('/api/admin/shares', { path: '/', expiresAt: '2999-01-01' }))).toBe('403 forbidden');

  const link = await share();
  expect(await outcome(site.post('/api/login/share', link, { origin: 'https://example.com' }))).toBe(
    '403 cross_origin',
  );
  expect(await outcome(site.post('/api/login/share', { token: 'guess' }))).toBe('400 invalid_link');
  expect(await outcome(site.post('/api/login/share', link))).toBe('429 rate_limited');
  site.deploy({ AUTH_REVOCATION_LAG: 'off' });
  expect(await outcome(create())).toBe('400 invalid_request');
});

test('a link to a page with a rule of its own does not stand in for the rule of the folder below', async () => {
  const { share, guestOf } = await sharing();
  const guest = await guestOf(await share({ path: '/reports' }));
  expect([await guest.status('/reports'), await guest.status('/reports/a')]).toEqual([200, 401]);
});

test('a link stands in for a rule with a :name in its own folder alone', async () => {
  const named = [
    { path: '/clients/:name/*', access: admins },
    { path: '/clients/:name/board/*', access: admins },
  ];
  const { share, guestOf } = await sharing({ config: { rules: named } });
  const acme = await guestOf(await share({ path: '/clients/acme/' }));
  for (const path of ['/clients/acme/', '/clients/acme/a.pdf', '/clients/acme/__data.json'])
    expect(await acme.status(path), path).toBe(200);
  for (const path of ['/clients/other/a.pdf', '/clients/acme/board/a', '/clients/acme/a?__pathname=/clients/other/a'])
    expect(await acme.status(path), path).toBe(401);

  const above = await guestOf(await share({ path: '/clients/' }));
  expect(await above.status('/clients/')).toBe(200);
  for (const path of ['/clients/acme/a.pdf', '/clients/*']) expect(await above.status(path), path).toBe(401);
});
