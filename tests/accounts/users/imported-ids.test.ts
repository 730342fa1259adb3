import { expect, test, vi } from 'vitest';
import { MAX_PER_OWNER } from '../../../lib/accounts/revocations.js';
import { encodedId, idInUrl, userId } from '../../../lib/accounts/users/ids.js';
import { findMeant } from '../../../lib/accounts/users/lookup.js';
import { backUp } from '../../../lib/cli/backup/backup.js';
import { replace } from '../../../lib/cli/backup/replace.js';
import { restore } from '../../../lib/cli/backup/restore.js';
import { answerWith, enrolApp, enrolPasskey } from '../../support/authenticators.js';
import { createSeeder } from '../../support/seed.js';
import { ADMIN_TOKEN, bearer, PASSWORD, seconds, startSite } from '../../support/site.js';
import { newVisitor, outcome, signedIn } from '../../support/visitor.js';

// The site's clock is moved instead of waiting for its instances to see that it is closed.
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => undefined }));

async function start(config = {}) {
  const site = await startSite({ env: { AUTH_REVOCATION_LAG: '0' }, config });
  return { site, ...(await createSeeder(site)) };
}
const tokenIn = (url) => new URL(url).searchParams.get('token');

test.each([
  ['', /empty/],
  ['é'.repeat(65), /128 bytes/],
  ...['a b', 'a\n', 'a\x01b', 'a\u200b', '\ud800'].map((id) => [id, /no spaces/]),
  ...['.', '..', 'import', 'admin-token', 'cli', 'server', 'base64url-YQ'].map((id) => [id, /reserved/]),
  ['https://app.example/client.json', /OAuth client/],
])('%j is no id', (id, reason) => {
  expect(userId.safeParse(id).error.issues[0].message).toMatch(reason);
});

test("an id is one user's or one client's, whichever comes first, also in a restore", async () => {
  const { site, services, importUser } = await start();
  const both = await Promise.allSettled([importUser({ id: '1' }), importUser({ id: '1' })]);
  expect(both.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  const settings = { name: 'App', type: 'public', redirectUris: ['https://app.example/cb'] };
  const { clientId } = await (await site.admin('POST', '/clients', settings)).json();
  await expect(importUser({ id: clientId })).rejects.toThrow('A user or a client has this id.');

  async function save() {
    const lines = [];
    for await (const line of backUp(services)) lines.push(line);
    return () => restore(services, lines, { merge: true, onProgress: () => undefined });
  }
  const mergeClient = await save();
  await site.admin('DELETE', `/clients/${clientId}`);
  await importUser({ id: clientId, username: 'kim' });
  await mergeClient();
  expect((await (await site.admin('GET', '/clients')).json()).items).toEqual([]);
  const mergeUser = await save();
  await site.admin('DELETE', `/users/${clientId}`);
  await mergeClient();
  expect((await mergeUser()).clashes).toEqual(['kim']);
});

test("an id that is another user's name is refused as ambiguous, with a spelling for each", async () => {
  const { site, services, importUser } = await start();
  await importUser({ id: 'ada', username: 'kim' });
  await site.login({ username: 'kim' });
  await expect(findMeant(services, 'ada')).rejects.toThrow(`Give ${encodedId('ada')} for the first, or ${site.ada.id}`);
  expect((await site.admin('GET', '/audit?user=ada')).status).toBe(400);
  await site.addUser({ username: encodedId('ada') });
  await site.addUser({ username: site.ada.id });
  expect((await findMeant(services, encodedId('ada'))).username).toBe('kim');
  expect((await findMeant(services, site.ada.id)).username).toBe('Ada');
  expect(await site.events(`user=${encodedId('ada')}`)).toMatchObject([{ action: 'login', actor: 'ada' }]);
});

test('a long id with dots and colons works in the console, a reset link, a passkey, a key and an invitation', async () => {
  const { site, importUser } = await start();
  const id = `f:a/b:${'x'.repeat(106)}kim@example.com`;
  await importUser({ id, username: 'kim', role: 'admin' });
  const made = await site.post(`/api/admin/users/${idInUrl(id)}/reset-link`, {}, bearer(ADMIN_TOKEN));
  const token = tokenIn((await made.json()).url);
  expect(await outcome(site.post('/api/login/reset', { token, password: PASSWORD }))).toBe(200);

  const kim = await signedIn(site, { username: 'kim' });
  const link = `/auth/admin/users/${idInUrl(id)}`;
  expect(await (await kim.open('/auth/admin/users')).text()).toContain(`href="${link}"`);
  expect((await kim.open(link)).status).toBe(200);
  const { key } = await (await kim.post('/api/account/keys', { name: 'ci', role: 'editor' })).json();
  expect(await site.status('/edit/a', bearer(key))).toBe(200);
  const invitation = await (await kim.post('/api/admin/invitations', {})).json();
  expect(invitation.createdBy).toBe(id);

  const [passkey, visitor] = [await enrolPasskey(site, kim), newVisitor(site)];
  const answer = await answerWith(passkey, visitor);
  expect(Buffer.from(answer.credential.response.userHandle, 'base64url').length).toBeLessThanOrEqual(64);
  expect((await (await visitor.post('/api/login/passkey', answer)).json()).id).toBe(id);
});

test("nothing of a deleted user's works for the next user with that id, who is not locked out", async () => {
  const account = { attempts: 2, seconds };
  const { site, importUser } = await start({ rateLimits: { account } });
  const user = { id: 'f:1', username: 'kim', role: 'admin' };
  await importUser(user);
  const [old, guest] = [await signedIn(site, { username: 'kim' }), newVisitor(site)];
  const tokens = await site.tokens({ username: 'kim' });
  const share = await (await old.post('/api/admin/shares', { path: '/edit/', expiresAt: '2099-01-01' })).json();
  await guest.post('/api/login/share', { token: tokenIn(share.url) });
  expect(await guest.status('/edit/a')).toBe(200);
  await enrolApp(site, old);
  const pending = await signedIn(site, { username: 'kim' });
  await site.addUser({ username: 'other', role: 'admin' });
  await site.admin('PATCH', `/users/${idInUrl(user.id)}`, { groups: ['staff'] });
  await site.admin('DELETE', `/users/${idInUrl(user.id)}`);

  site.wait(-30);
  await expect(importUser(user)).rejects.toThrow('clock is behind');
  site.wait(31);
  await importUser(user);
  const fresh = await signedIn(site, { username: 'kim' });
  expect(await fresh.status('/edit/a')).toBe(200);
  const app = await enrolApp(site, fresh);
  for (const path of ['/edit/a', '/api/me']) expect(await old.status(path)).toBe(401);
  expect(await guest.status('/edit/a')).toBe(401);
  expect((await site.refresh(tokens.refresh_token)).status).toBe(401);
  expect(await outcome(pending.post('/api/login/factor', { code: app.next() }))).toBe('401 unauthenticated');

  // Strangers use up their guesses. Only a browser that this account knows has its own.
  for (const password of ['wrong', 'wrong again']) await site.login({ username: 'kim', password });
  expect(await outcome(old.login({ username: 'kim' }))).toBe('429 rate_limited');
  expect(await outcome(fresh.login({ username: 'kim' }))).toBe('401 mfa_required');
});

test.each([{ id: 'f:1' }, { mustEnrol: true }])(
  '%j is stored and signed as the first release refuses',
  async (user) => {
    const { site, services, importUser, signIn } = await start();
    const account = await importUser(user);
    expect(await site.store.command('HGET', services.store.keys.user(account.id), 'disabled')).toBe('1');
    expect((await (await site.admin('GET', `/users?search=${account.username}`)).json()).items[0].disabled).toBe(false);
    const [, claims] = (await signIn(account, 'bearer')).access_token.split('.');
    expect(JSON.parse(Buffer.from(claims, 'base64url').toString()).ver).toBeTypeOf('string');
  },
);

test('a user who must enrol stays disabled, whichever release did that after the first had enabled them', async () => {
  const { site, services, importUser } = await start();
  const [byFirst, byThis] = [await importUser({ mustEnrol: true }), await importUser({ mustEnrol: true })];
  const next = byFirst.version + 1;
  await site.store.command('HSET', services.store.keys.user(byFirst.id), 'version', next, 'endedBelow', next);
  await site.store.command('HSET', services.store.keys.user(byThis.id), 'disabled', '0');
  await site.admin('PATCH', `/users/${byThis.id}`, { disabled: true });
  for (const { id, username } of [byFirst, byThis]) {
    expect((await site.login({ username })).status).toBe(401);
    await site.admin('DELETE', `/users/${id}/factors`);
    expect((await site.login({ username })).status).toBe(401);
  }
});

test.each(Object.entries({ restore, replace }))(
  '%s by a clock that is behind neither revives sessions nor locks out',
  async (_, putBack) => {
    const { site, services, importUser } = await start();
    site.wait(30);
    await importUser({ id: 'f:1', username: 'kim' });
    site.wait(-30);
    const [old, lines] = [await signedIn(site, { username: 'kim' }), []];
    for await (const line of backUp(services)) lines.push(line);
    await site.admin('DELETE', `/users/${idInUrl('f:1')}`);
    await putBack(services, lines, { merge: true, keepCopy: async () => 'copy', onProgress: () => undefined });
    site.wait(6);
    expect.soft(await old.status('/api/me')).toBe(401);
    expect(await (await signedIn(site, { username: 'kim' })).status('/edit/a')).toBe(200);
  },
);

test.each(['sign-out', 'a stolen refresh token'])(
  'past the limit of entries, %s still ends the session of an id with a colon at the gate',
  async (how) => {
    const { site, services, importUser } = await start();
    await importUser({ id: 'f:1', username: 'kim' });
    site.deploy({ AUTH_REVOCATION_LAG: '1' });
    const ended = Array.from({ length: MAX_PER_OWNER }, (_, at) => [site.clock.now + 1e6, at]);
    await site.store.command('ZADD', services.store.keys.revokedBy('f:1'), ...ended.flat());
    const { access_token, refresh_token } = await site.tokens({ username: 'kim' });
    if (how === 'sign-out') await site.post('/api/logout', {}, bearer(access_token));
    else {
      await site.refresh((await (await site.refresh(refresh_token)).json()).refresh_token);
      site.wait(services.settings.refreshGrace + 1);
      await site.refresh(refresh_token);
    }
    site.wait(2);
    expect(await site.status('/edit/a', bearer(access_token))).toBe(401);
  },
);

test('a percent-encoded id reaches its user inside a framework, and a forged spelling reaches nobody', async () => {
  const { site, importUser } = await start();
  await importUser({ id: 'a:b', username: 'kim' });
  expect((await (await site.admin('GET', '/users/a%3Ab')).json()).username).toBe('kim');
  expect((await site.admin('GET', `/users/${encodedId('a\x01b')}`)).status).toBe(404);
});

test('a session stays ended when its user is restored after the store has forgotten the deletion', async () => {
  const { site, services, importUser } = await start();
  await importUser({ id: '1', username: 'kim' });
  const [old, lines] = [await signedIn(site, { username: 'kim' }), []];
  for await (const line of backUp(services)) lines.push(line);
  await site.admin('DELETE', '/users/1');
  await site.store.command('DEL', services.store.keys.deleted('1'));
  site.wait(1);
  await restore(services, lines, { merge: true, onProgress: () => undefined });
  expect(await old.status('/api/me')).toBe(401);
});
