import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ROUTE_LIST } from '../../lib/server/route-list.js';
import { appFor, enrolApp, newPasskey } from '../support/authenticators.js';
import { collectBackground } from '../support/background.js';
import { openProvider } from '../support/oauth-provider.js';
import { createSeeder } from '../support/seed.js';
import { cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { startGitHub, throughProvider, withProviders } from '../support/sso-providers.js';
import { outcome, signedIn } from '../support/visitor.js';

/** The routes that write and are not in the test below, by the reason. A new route fails until it is in one or the other. */
const ELSEWHERE = {
  'signs in, and is in before-sign-in.test.ts':
    /^POST \/api\/(register|login(\/(link|passkey|factor|email\/confirm))?)$/,
  "is a page's form, which runs another route": /^POST \/auth\//,
  'starts something that counts once it is confirmed':
    /^POST \/api\/(login\/email|account\/(totp|email|identities)|.*\/options)$/,
  'ends or renews one session': /^(POST \/api\/refresh|DELETE \/api\/account\/sessions\/:id)$/,
  'is for guests, invitations or clients': /\/api\/(admin\/(shares|invitations|clients)|login\/(share|password))\b/,
  'is for the tokens of an app': /\/api\/oauth\/(register|authorize|device|token|introspect|revoke|userinfo|logout)$/,
};

test('each change to an account gives exactly one event, in the form of the audit log', async () => {
  const settle = collectBackground();
  const events = [];
  const [site, gitHub] = await Promise.all([
    openProvider({ mail: true, hooks: { onEvent: (event) => events.push(event) } }),
    startGitHub(),
  ]);
  for (const part of [site, gitHub]) onTestFinished(part.close);
  const providers = withProviders({ id: 'github', issuer: gitHub.url, admit: [] });
  site.deploy(...providers);
  const covered = new Set();
  const { id } = site.ada;
  let ada = await signedIn(site);

  async function eventsOf(route, send) {
    await settle();
    events.length = 0;
    const reply = await send();
    const text = await reply.text();
    expect(reply.status, `${route} ${text}`).toBeLessThan(400);
    await settle();
    covered.add(route);
    return [[...events], text.startsWith('{') ? JSON.parse(text) : text];
  }
  async function gives(action, route, send, about = { target: id }) {
    const [told, body] = await eventsOf(route, send);
    expect(told, route).toMatchObject([{ action, ...about }]);
    expect(await site.events(`action=${action}`), route).toContainEqual(told[0]);
    return body;
  }
  /** Calls a route as Ada or as the administrator, with its parameters filled in order. */
  function change(action, route, body = undefined, params = [], about = undefined) {
    const [method, pattern] = route.split(' ');
    const path = pattern.replace(/:\w+/g, () => params.shift());
    const send = () =>
      path.startsWith('/api/admin') ? site.admin(method, path.slice(10), body) : ada.send(method, path, body);
    return gives(action, route, send, about);
  }
  async function mailedToken(kind) {
    await settle();
    return new URL(site.outbox.findLast((mail) => mail.kind === kind).link).searchParams.get('token');
  }
  async function link() {
    const { url } = await (await ada.post('/api/account/identities', { provider: 'github' })).json();
    return ada.open(await throughProvider(site, gitHub, { id: 1, emails: [] }, url));
  }
  const identity = async () => (await ada.json('/api/account/identities')).items[0].id;

  await change('name_changed', 'PATCH /api/account/profile', { name: 'Ada L.' });
  await change('password_changed', 'POST /api/account/password', { currentPassword: PASSWORD, password: PASSWORD });
  await ada.post('/api/account/email', { email: 'ada@example.net' });
  await change('email_verified', 'POST /api/login/verify', { token: await mailedToken('verify') });
  const newKey = async () => (await change('key_created', 'POST /api/account/keys', { name: 'script' })).id;
  await change('key_revoked', 'DELETE /api/account/keys/:id', undefined, [await newKey()]);
  await change('key_revoked_by_admin', 'DELETE /api/admin/keys/:id', undefined, [await newKey()]);

  await gives('identity_linked', 'linking', link);
  expect((await eventsOf('linking again', link))[0]).toEqual([]);
  await change('identity_unlinked', 'DELETE /api/account/identities/:id', undefined, [await identity()]);

  site.cookies = ada.headers();
  const client = await site.addClient();
  const ofApp = { actor: id, target: client.clientId };
  await gives('app_authorized', 'POST /api/oauth/consent', () => site.approve(site.authorizationPath(client)), ofApp);
  await change('app_revoked', 'DELETE /api/account/apps/:id', undefined, [client.clientId], ofApp);
  const { user_code } = await (await site.call('device', client, { scope: 'openid' })).json();
  await gives('app_authorized', 'POST /api/oauth/device/decision', () => site.decideDevice(user_code, 'allow'), ofApp);

  const { secret } = await (await ada.post('/api/account/totp')).json();
  await change('factor_added', 'POST /api/account/totp/confirm', { code: appFor(site, secret).next() });
  await change('recovery_codes_created', 'POST /api/account/recovery-codes', {});
  const credential = newPasskey(site).create(await (await ada.post('/api/account/passkeys/options')).json());
  const passkey = await change('factor_added', 'POST /api/account/passkeys', { credential });
  await change('factor_renamed', 'PATCH /api/account/passkeys/:id', { name: 'Phone' }, [passkey.id]);
  await change('factor_removed', 'DELETE /api/account/passkeys/:id', undefined, [passkey.id]);
  await change('factor_removed', 'DELETE /api/account/totp');
  await change('logout', 'DELETE /api/account/sessions', undefined, [], { actor: id });
  await change('logout', 'POST /api/logout', { everywhere: true }, [], { actor: id });

  await change('password_reset_requested', 'POST /api/login/forgot', { username: 'ada' });
  await change('password_reset', 'POST /api/login/reset', { token: await mailedToken('reset'), password: PASSWORD });
  ada = await signedIn(site);
  await link();
  await change('identity_unlinked_by_admin', 'DELETE /api/admin/users/:id/identities/:identity', undefined, [
    id,
    await identity(),
  ]);
  await enrolApp(site, await signedIn(site));
  await change('factors_reset', 'DELETE /api/admin/users/:id/factors', undefined, [id]);
  await change('user_unlocked', 'POST /api/admin/users/:id/unlock', {}, [id]);
  await change('reset_link_created', 'POST /api/admin/users/:id/reset-link', {}, [id]);
  await change('sessions_ended', 'DELETE /api/admin/users/:id/sessions', undefined, [id]);
  const edits = {
    role_changed: { role: 'viewer' },
    groups_changed: { groups: ['ops'] },
    email_changed: { email: 'ada@example.org' },
    email_verified: { emailVerified: true },
    name_changed: { name: 'Countess' },
    username_changed: { username: 'lovelace' },
    metadata_changed: { metadata: { plan: 'pro' } },
    user_disabled: { disabled: true },
    user_enabled: { disabled: false },
  };
  for (const [action, edit] of Object.entries(edits)) {
    await change(action, 'PATCH /api/admin/users/:id', edit, [id]);
    expect((await eventsOf('no change', () => site.changeAda(edit)))[0]).toEqual([]);
  }
  await change('user_secured', 'POST /api/admin/users/:id/secure', {}, [id]);
  await change('user_deleted', 'DELETE /api/admin/users/:id', undefined, [id]);

  const bob = await change('user_created', 'POST /api/admin/users', { username: 'bob', password: PASSWORD }, [], {});
  expect(events[0].target).toBe(bob.id);
  ada = await signedIn(site, { username: 'bob' });
  await change('user_deleted', 'DELETE /api/account', undefined, [], { actor: bob.id, target: bob.id });

  // A bulk change tells the hook of each account, and the audit log of the whole.
  const password_hash = await (await createSeeder(site)).services.passwords.hash(PASSWORD);
  const rows = Array.from({ length: 25 }, (_, at) => ({
    username: `u${at}`,
    role: at ? 'editor' : 'admin',
    password_hash,
  }));
  const [imported] = await eventsOf('POST /api/admin/users/import', () => site.admin('POST', '/users/import', rows));
  const users = (await (await site.admin('GET', '/users')).json()).items;
  const summary = (told) => told.map(({ action, target }) => `${action} ${target}`).sort();
  const forEach = (action, all) => all.map((user) => `${action} ${user.id}`).sort();
  expect(summary(imported)).toEqual([...forEach('user_created', users), 'users_imported null']);
  site.deploy({}, { roles: ['viewer', 'admin'], rules: [] });
  const move = () => site.admin('POST', '/roles/move', { from: 'editor', to: 'viewer' });
  const [moved] = await eventsOf('POST /api/admin/roles/move', move);
  expect(summary(moved)).toEqual([
    ...forEach(
      'role_changed',
      users.filter(({ role }) => role === 'editor'),
    ),
    'role_moved null',
  ]);
  expect(await site.events('action=role_changed')).toHaveLength(1);

  const writing = ROUTE_LIST.filter(({ method }) => method !== 'GET').map(({ method, path }) => `${method} ${path}`);
  const isElsewhere = (route) => Object.values(ELSEWHERE).some((pattern) => pattern.test(route));
  expect(writing.filter((route) => !covered.has(route) && !isElsewhere(route))).toEqual([]);
}, 60_000);

test('the hook starts after the reply, and neither its failure nor its hanging reaches the visitor', async () => {
  const settle = collectBackground();
  const onEvent = vi.fn();
  // The claims come between the two events of a registration, and give the first time to be told too early.
  const hooks = { onEvent, claims: () => pause(50) };
  const site = await startSite({ hooks, config: { registration: 'open' } });
  await settle();
  let release = (_?: unknown) => undefined;
  const hanging = new Promise((resolve) => {
    release = resolve;
  });
  onEvent.mockReset().mockReturnValueOnce(hanging);
  onEvent.mockImplementationOnce(() => {
    throw new Error('hunter2');
  });
  const body = JSON.stringify({ username: 'bob', password: PASSWORD });
  const headers = { 'content-type': 'application/json' };
  const reply = await site.auth().fetch(new Request(`${site.url}/api/register`, { method: 'POST', headers, body }));
  expect([reply.status, onEvent.mock.calls.length]).toEqual([201, 0]);
  await vi.waitFor(() => expect(onEvent.mock.calls.map(([{ action }]) => action)).toEqual(['registered', 'login']));
  onEvent.mockRejectedValue(new Error('hunter2'));
  expect(await outcome(site.post('/api/logout', {}, cookiesOf(reply)))).toBe(200);
  release();
  await settle();
  expect(site.logs.filter(({ event }) => event === 'hook_failed').map(({ action }) => action)).toEqual([
    'login',
    'logout',
  ]);
  expect(JSON.stringify(site.logs)).not.toContain('hunter2');
});

test('the hook gets the events that the audit log leaves out or fails to write', async () => {
  const settle = collectBackground();
  const actions = [];
  const site = await startSite({ hooks: { onEvent: ({ action }) => actions.push(action) } });
  const ada = await signedIn(site);
  await settle();
  actions.length = 0;
  const guarded = site.auth().requireRole('admin', () => new Response());
  for (let tries = 0; tries < 2; tries++) await guarded(new Request(site.url, { headers: ada.headers() }));
  expect(await site.events('action=access_denied')).toHaveLength(1);
  await site.store.command('SET', `${site.prefix}:audit:admin`, 'not a sorted set');
  expect(await outcome(site.changeAda({ role: 'viewer' }))).toBe(200);
  await settle();
  expect(site.logs.map(({ event }) => event)).toContain('audit_write_failed');
  expect(actions).toEqual(['access_denied', 'access_denied', 'role_changed']);
});
