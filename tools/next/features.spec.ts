// What a site sets in auth.server and auth.config, and the parts that load on first use, in the traced files alone.
import { readFileSync } from 'node:fs';
import { type APIRequestContext, expect } from '@playwright/test';
import { cookie } from '../../tests/browser/visitor.js';
import { open, PASSWORD, signIn, submit, test } from './fixtures.js';

test.use({ server: 'standalone' });

const IMPORTED_PASSWORD = 'tidal lantern 42 moss';

/** Registers a user, whom an editor then puts in the crew through `auth.users`. Gives their id. */
async function enlist(request: APIRequestContext, username: string, metadata: object): Promise<string> {
  await request.post('/api/register', { data: { username, password: PASSWORD } });
  await request.patch('/api/account/profile', { data: { name: 'Kit Marlowe' } });
  await request.post('/api/login', { data: { username: 'ada', password: PASSWORD } });
  const user = await (await request.post('/api/crew', { data: { username, metadata } })).json();
  expect(user).toMatchObject({ username, groups: ['crew'], metadata });
  return user.id;
}

test('what auth.users stores reaches onEvent, a rule, a page and a guard', async ({ page, request, app }) => {
  const id = await enlist(request, 'kit', { plan: 'pro' });
  await expect.poll(app.output).toContain(`onEvent groups_changed ${id}`);
  for (const path of ['/crew/rota', '/api/crew']) expect((await request.get(path)).status()).toBe(403);
  await signIn(page, 'kit');
  await page.goto('/crew/rota');
  await expect(page.getByRole('heading')).toHaveText('Crew only: Kit Marlowe, crew, pro');
  const guarded = await (await page.request.get('/api/crew')).json();
  expect(guarded).toEqual({ name: 'Kit Marlowe', groups: ['crew'], custom: { plan: 'pro' } });
});

test('beforeSignIn refuses in the route handler and in the Server Action', async ({ page, request }) => {
  await enlist(request, 'una', { unpaid: true });
  const reply = await page.request.post('/api/login', { data: { username: 'una', password: PASSWORD } });
  expect([reply.status(), (await reply.json()).message]).toEqual([403, 'Your plan has ended.']);
  await open(page, '/sign-in');
  await submit(page, 'una');
  await expect(page.getByRole('main').getByRole('alert')).toHaveText('Your plan has ended.');
  expect(await cookie(page, 'gh_session')).toBeUndefined();
});

test("a stranger loads the theme's files, also with the router's headers, and no prefetch beside them", async ({
  request,
}) => {
  for (const [path, type] of Object.entries({ '/crew/logo.png': 'image/png', '/crew/auth.css': 'text/css' })) {
    const asPrefetch = await request.get(`${path}?_rsc`, { headers: { rsc: '1', 'next-router-prefetch': '1' } });
    for (const reply of [await request.get(path), asPrefetch]) expect(reply.headers()['content-type']).toContain(type);
    for (const ending of ['.html', '.prefetch.rsc', '.segments/_tree.segment.rsc'])
      expect((await request.get(path + ending)).status()).toBe(401);
  }
});

test.describe('in a German browser', () => {
  test.use({ locale: 'de-AT' });

  test('a refusal by the gate or by a guard is a German 403', async ({ page }) => {
    await signIn(page, 'vic');
    for (const path of ['/crew/rota', '/api/crew']) {
      expect((await page.goto(path))?.status()).toBe(403);
      await expect(page.getByRole('heading')).toHaveText('Kein Zugriff');
    }
  });
});

test('imported users sign in, and one exports and deletes their account', async ({ request, app }) => {
  async function upload(names: string[], query = ''): Promise<number> {
    const multipart = new FormData();
    for (const name of names)
      multipart.append('file', new File([readFileSync(`tests/features/import/exports/${name}`)], name));
    const headers = { authorization: `Bearer ${app.adminToken}` };
    return (await (await request.post(`/api/admin/users/import${query}`, { headers, multipart })).json()).imported;
  }
  const login = async (username: string) =>
    (await (await request.post('/api/login', { data: { username, password: IMPORTED_PASSWORD } })).json()).id;
  expect(await upload(['authelia.yml'], '?dryRun')).toBe(2);
  expect(await upload(['htpasswd'])).toBe(6);
  expect(await upload(['auth0-users.ndjson', 'auth0-hashes.ndjson'])).toBe(5);
  // Ben's hash is Apache's MD5.
  expect(await login('ben')).toBe('ben');
  expect(await login('ben@example.org')).toBe('auth0|ben-9');
  expect((await (await request.get('/api/account/export')).json()).user.id).toBe('auth0|ben-9');
  expect((await request.delete('/api/account')).status()).toBe(200);
  await expect.poll(app.output).toContain('onEvent user_deleted auth0|ben-9');
});
