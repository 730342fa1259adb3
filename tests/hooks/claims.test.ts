import { decodeJwt } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createMount } from '../../lib/adapters/mount.js';
import { collectBackground } from '../support/background.js';
import { openProvider } from '../support/oauth-provider.js';
import { bearer, cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { outcome, signedIn } from '../support/visitor.js';

const customAt = async (site, headers) => (await (await site.get('/api/me', headers)).json()).custom;

function fail() {
  throw new Error('down');
}

test('cookies and bearer tokens carry the claims, guards show them, and a refresh renews them', async () => {
  const claims = vi.fn(({ user }) => ({ plan: user.metadata.plan ?? 'free', role: 'admin', none: undefined }));
  const site = await startSite({ hooks: { claims } });
  const [visitor, tokens] = [await signedIn(site), await site.tokens()];
  const custom = { plan: 'free', role: 'admin' };
  expect(decodeJwt(tokens.access_token)).toMatchObject({ custom, role: 'editor' });
  const mount = createMount({}, { env: site.variables, now: () => site.clock.now });
  for (const headers of [visitor.headers(), bearer(tokens.access_token)]) {
    const request = new Request(site.url, { headers });
    expect(await customAt(site, headers)).toEqual(custom);
    expect(await site.auth().getUser(request)).toMatchObject({ custom, role: 'editor' });
    expect((await mount.identify(request)).user.custom).toEqual(custom);
  }
  expect(claims).toHaveBeenCalledTimes(2);

  claims.mockReturnValue({ plan: 'pro' });
  await visitor.open('/api/refresh?next=/page');
  expect(await customAt(site, visitor.headers())).toEqual({ plan: 'pro' });
  claims.mockReturnValue(undefined);
  const renewed = await (await site.refresh(tokens.refresh_token)).json();
  expect(await customAt(site, bearer(renewed.access_token))).toBeUndefined();
});

test('the first claims are made from the user as beforeSignIn has left them', async () => {
  const hooks = {
    beforeSignIn: async ({ user }) => void (await site.auth().users.update(user.id, { metadata: { plan: 'pro' } })),
    claims: ({ user }) => ({ plan: user.metadata.plan ?? 'free' }),
  };
  const site = await startSite({ hooks });
  expect(await customAt(site, cookiesOf(await site.login()))).toEqual({ plan: 'pro' });
});

test('an answer that is too large or not a JSON object leaves no session', async () => {
  let answer: unknown;
  const site = await startSite({ hooks: { claims: () => answer } });
  const circle = {};
  circle.self = circle;
  const bad = ['text', [1], 7, circle, { a: 1n }, { a: fail }, { a: Number.NaN }, { a: new Map() }];
  for (answer of [...bad, { a: 'x'.repeat(1017) }, { a: 'é'.repeat(509) }])
    expect(await outcome(site.login())).toBe('503 hook_failed');
  expect((await (await site.admin('GET', `/users/${site.ada.id}`)).json()).sessions).toEqual([]);
  expect(JSON.stringify(site.logs)).toContain('returned 1025 bytes of JSON, and the limit is 1024');
});

test('the fullest session cookie fits in 4,096 bytes, and passes the gate', async () => {
  const custom = { a: '😀'.repeat(254) };
  expect(Buffer.byteLength(JSON.stringify(custom))).toBe(1024);
  const site = await startSite({ hooks: { claims: () => custom } });
  const groups = Array.from({ length: 30 }, (_, at) => String(at).padEnd(32, at < 10 ? 'a' : 'b'));
  const username = '𠮷'.repeat(127);
  expect((await site.addUser({ username, groups, role: 'editor' })).status).toBe(201);
  const headers = { 'content-type': 'application/json' };
  const body = JSON.stringify({ username, password: PASSWORD });
  const reply = await site
    .auth()
    .fetch(new Request('https://site.example/api/login', { method: 'POST', headers, body }));
  const [cookie] = reply.headers.getSetCookie();
  expect(cookie).toMatch(/^__Host-gh_session=/);
  expect(Buffer.byteLength(cookie)).toBeLessThan(4096);
  const local = cookiesOf(await site.login({ username }));
  expect([await site.status('/edit/1', local), await customAt(site, local)]).toEqual([200, custom]);
});

test('a failure at a refresh signs nobody out, however long it lasts', async () => {
  const settle = collectBackground();
  const claims = vi.fn();
  const site = await startSite({ hooks: { claims } });
  const mount = createMount(
    {},
    { env: site.variables, now: () => site.clock.now, log: () => undefined, hooks: { claims } },
  );
  const [page, script, early] = [await signedIn(site), await signedIn(site), await signedIn(site)];
  const tokens = await site.tokens();
  const renewAll = () =>
    Promise.all([
      page.open('/api/refresh?next=/page'),
      script.post('/api/refresh'),
      site.refresh(tokens.refresh_token),
      mount.answer(new Request(`${site.url}/api/refresh?next=/&early`, { headers: early.headers() })),
    ]);
  const seen = (replies) => replies.map((reply) => [reply.status, /gh_session/.test(reply.headers.get('set-cookie'))]);

  for (const broken of [fail, () => ({ a: 'x'.repeat(2000) })]) {
    claims.mockImplementation(broken);
    expect(seen(await renewAll())).toEqual([
      [503, false],
      [503, false],
      [503, false],
      [307, false],
    ]);
    await settle();
    site.wait(3600);
  }
  claims.mockReturnValue({ is: 'back' });
  const replies = await renewAll();
  expect(seen(replies)).toEqual([
    [307, true],
    [200, true],
    [200, false],
    [307, true],
  ]);
  for (const headers of [
    page.headers(),
    script.headers(),
    bearer((await replies[2].json()).access_token),
    cookiesOf(replies[3]),
  ])
    expect(await customAt(site, headers)).toEqual({ is: 'back' });

  // A real replay still ends the session, and an ended one is told so while the hook is down.
  await settle();
  site.wait(3600);
  expect(await outcome(site.refresh(tokens.refresh_token))).toBe('401 invalid_token');
  claims.mockImplementation(fail);
  expect(await outcome(site.refresh(tokens.refresh_token))).toBe('401 invalid_token');
});

test("the hook's own time does not turn a race into a replay, nor leave old claims beside a new role", async () => {
  const settle = collectBackground();
  const claims = vi.fn(({ user }) => ({ was: user.role }));
  const site = await startSite({ hooks: { claims }, env: { AUTH_REFRESH_GRACE: '1' } });
  const tokens = await site.tokens();
  claims.mockImplementationOnce(async ({ user }) => {
    await site.refresh(tokens.refresh_token);
    await settle();
    await site.changeAda({ role: 'viewer' });
    site.wait(2);
    return { was: user.role };
  });
  const slow = await site.refresh(tokens.refresh_token);
  expect(slow.status).toBe(200);
  expect(decodeJwt((await slow.json()).access_token)).toMatchObject({ role: 'viewer', custom: { was: 'viewer' } });
});

test('OAuth apps and API keys get no claims, and work while the hooks fail', async () => {
  const hooks = { claims: vi.fn(() => ({ salary: 1 })), beforeSignIn: vi.fn() };
  const site = await openProvider({ hooks });
  onTestFinished(site.close);
  const client = await site.addClient();
  for (const hook of Object.values(hooks)) hook.mockImplementation(fail);
  const granted = await site.grant(client);
  const renewed = await (await site.renew(client, granted.refresh_token)).json();
  for (const token of [granted.access_token, granted.id_token, renewed.access_token])
    expect(decodeJwt(token)).not.toHaveProperty('custom');
  const { key } = await (await site.post('/api/account/keys', { name: 'script' }, site.cookies)).json();
  const me = await (await site.get('/api/me', bearer(key))).json();
  expect([me.via, me.custom]).toEqual(['api-key', undefined]);
});
