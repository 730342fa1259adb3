import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { readBackup } from '../../lib/cli/backup/read.js';
import { restore } from '../../lib/cli/backup/restore.js';
import { defineConfig } from '../../lib/core/config.js';
import { createServices } from '../../lib/services/index.js';
import { enrolApp } from '../support/authenticators.js';
import { configWith, openProvider } from '../support/oauth-provider.js';
import { createProject, toEnvFile } from '../support/project.js';
import { expectWholeRecords } from '../support/records.js';
import { argon2, bearer, cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { person, startSsoSite } from '../support/sso-site.js';
import { outcome, signedIn } from '../support/visitor.js';

const tokenIn = ({ url }) => [...new URL(url).searchParams.values()][0];

function projectFor(site, config = {}) {
  const project = createProject({
    'auth.config.js': `export default ${JSON.stringify({ argon2, ...config })};`,
    'prod.env': toEnvFile(site.variables),
  });
  const launch = (line) => project.launch([...line.split(' '), '--env-file', 'prod.env', '--json']);
  const made = async (path, body = {}) => (await site.admin('POST', path, body)).json();
  return { project, launch, made, run: (line) => launch(line).ended };
}

test("a deployed store is refused without the project's config, and no config makes the CLI trim its log", async () => {
  const site = await startSite({ config: { audit: { days: 3650 } } });
  site.wait(-700 * 86_400);
  await site.changeAda({ role: 'viewer' });
  site.wait(700 * 86_400);
  const outside = createProject({ 'prod.env': toEnvFile(site.variables) });
  for (const line of ['backup all.jsonl', 'users delete ada --yes']) {
    expect(await outside.run([...line.split(' '), '--env-file', 'prod.env'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no auth.config'),
    });
  }
  expect((await projectFor(site).run('backup all.jsonl')).status).toBe(0);
  expect([(await site.login()).status, (await site.events('action=role_changed')).length]).toEqual([200, 1]);
});

test('a merge brings a deleted user back without an identity that has moved', async () => {
  const { site, admit, link, enter } = await startSsoSite();
  const { run } = projectFor(site);
  const moved = person('moved@example.net');
  admit([{ email: moved.email, role: 'viewer', groups: ['ops'] }]);
  await link(await signedIn(site), moved);
  expect((await (await enter(moved)).visitor.json('/api/me')).groups).toEqual(['ops']);
  await run('backup all.jsonl');
  await site.admin('DELETE', `/users/${site.ada.id}`);
  await site.addUser({ username: 'bo' });
  await link(await signedIn(site, { username: 'bo' }), moved);
  const merged = await run('restore all.jsonl --merge');
  expect([merged.status, merged.stdout && JSON.parse(merged.stdout)]).toMatchObject([
    2,
    { users: 1, movedIdentities: ['Ada'] },
  ]);
  expect([(await site.login()).status, (await (await enter(moved)).visitor.json('/api/me')).username]).toEqual([
    200,
    'bo',
  ]);
  expect((await (await site.admin('GET', `/users/${site.ada.id}`)).json()).groups).toEqual([]);
});

test('a merge brings a deleted client back with its settings, and without its tokens', async () => {
  const site = await openProvider();
  onTestFinished(site.close);
  const { run } = projectFor(site, configWith());
  const client = await site.addClient({ type: 'confidential', pkce: 'optional' });
  const [tokens, code] = [await site.grant(client), await site.code(client)];
  await run('backup all.jsonl');
  await site.admin('DELETE', `/clients/${client.clientId}`);
  expect((await run('restore all.jsonl --merge')).status).toBe(0);
  expect([
    await site.reach(tokens.access_token),
    (await site.renew(client, tokens.refresh_token)).status,
    (await site.exchange(client, code)).status,
  ]).toEqual([[401, 401], 400, 400]);
  expect(await site.reach((await site.grant(client)).access_token)).toEqual([200, 200]);
  expect(await site.code(client, { code_challenge: undefined, code_challenge_method: undefined })).toHaveLength(43);
});

test('a merge revives no link that was used or revoked', async () => {
  const site = await startSite();
  const { run, made } = projectFor(site);
  const [invitation, reset] = [await made('/invitations'), await made(`/users/${site.ada.id}/reset-link`)];
  const share = await made('/shares', { path: '/docs/', expiresAt: '2099-01-01' });
  await run('backup all.jsonl');
  await site.post('/api/register', { invitation: tokenIn(invitation), username: 'bo', password: PASSWORD });
  await site.post('/api/login/reset', { token: tokenIn(reset), password: `new ${PASSWORD}` });
  await site.admin('DELETE', `/shares/${share.id}`);
  await site.admin('DELETE', `/users/${site.ada.id}`);
  const { stdout } = await run('restore all.jsonl --merge');
  expect(await Promise.all([invitation, reset, share].map(({ url }) => site.status(url)))).toEqual([400, 400, 400]);
  expect(JSON.parse(stdout)).toMatchObject({ users: 1, spentLinks: 2 });
});

test('a restore that was cut short is finished by running it again, with fields of a later version', async () => {
  const site = await startSite();
  const { run, made } = projectFor(site);
  const invitation = await made('/invitations');
  const ada = `${site.prefix}:user:${site.ada.id}`;
  await site.store.command('HSET', ada, 'later', 'kept');
  await run('backup all.jsonl');
  await site.store.command('DEL', ...(await site.store.command('KEYS', `${site.prefix}:*`)));
  site.faults.choose = (command) => (command.includes(':invitations') ? (res) => res.destroy() : undefined);
  expect((await run('restore all.jsonl')).status).toBe(1);
  site.faults.choose = () => undefined;
  expect([(await site.login()).status, (await run('restore all.jsonl')).status]).toEqual([200, 0]);
  expect([await site.status(invitation.url), await site.store.command('HGET', ada, 'later')]).toEqual([200, 'kept']);
  expect((await run('restore all.jsonl')).stderr).toContain('The store has users');
});

test("replacing undoes an intruder's work, and a crash halfway closes the site and loses nothing", async () => {
  const site = await startSite();
  const { project, launch, run, made } = projectFor(site);
  const { command } = site.store;
  const bo = await (await site.addUser({ username: 'bo', role: 'admin' })).json();
  const { recoveryCodes } = await enrolApp(site, await signedIn(site));
  const [unused, used] = [await made('/invitations'), await made('/invitations')];
  await command('SET', `${site.prefix}:guestbook:entries`, "the site's own");
  await run('backup before.jsonl');

  const session = cookiesOf(await site.login({ code: recoveryCodes[0] }));
  const key = bearer((await (await site.post('/api/account/keys', { name: 'mine' }, session)).json()).key);
  const eve = await (
    await site.post('/api/register', { invitation: tokenIn(used), username: 'eve', password: PASSWORD })
  ).json();
  await site.changeAda({ role: 'admin', email: null });
  await site.admin('PATCH', `/users/${eve.id}`, { email: 'ada@example.com', role: 'admin' });
  await site.admin('DELETE', `/users/${bo.id}`);
  const planted = await made('/shares', { path: '/', expiresAt: '2099-01-01' });
  await made('/clients', { name: 'Backdoor', type: 'confidential', grantTypes: ['client_credentials'] });
  const [hidden, hiddenSession] = [
    await (await site.addUser({ username: 'mallory' })).json(),
    cookiesOf(await site.login({ username: 'mallory' })),
  ];
  await command('ZREM', `${site.prefix}:users`, `mallory ${hidden.id}`);
  await command('ZADD', `${site.prefix}:last-expiry`, '+inf', 'tokens');
  await command('ZADD', `${site.prefix}:revocations`, '+inf', `ended:${bo.id}:99999999999`);

  expect(await run('restore before.jsonl --replace')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--yes'),
  });
  const crashing = launch('restore before.jsonl --replace --yes');
  // The users are written, and the intruder's are still there.
  site.faults.choose = (sent) => (/^\["scan".*:login:/i.test(sent) ? () => crashing.stop('SIGKILL') : undefined);
  expect((await crashing.ended).status).toBeNull();
  site.faults.choose = () => undefined;
  site.wait(5);
  expect([await site.status('/page', session), await outcome(site.login({ username: 'eve' }))]).toEqual([
    503,
    '503 misconfigured',
  ]);
  expect((await run('users list')).stderr).toContain('run it again');

  const finished = await run('restore before.jsonl --replace --yes');
  expect([finished.status, JSON.parse(finished.stdout)]).toMatchObject([0, { users: 2, spentLinks: 1 }]);
  const copies = readdirSync(project.root).filter((name) => name.startsWith('before.jsonl.replaced-'));
  expect(copies.map((name) => /"username":"eve"/.test(project.read(name)))).toEqual([true]);

  site.wait(5);
  const items = async (path) => (await (await site.admin('GET', path)).json()).items;
  expect([await items('/users'), await items('/clients'), await items('/keys')]).toEqual([[site.ada, bo], [], []]);
  for (const headers of [session, hiddenSession, key])
    expect([await site.status('/page', headers), await site.status('/api/me', headers)]).toEqual([401, 401]);
  const signIns = [
    { username: 'eve' },
    { username: 'mallory' },
    { code: recoveryCodes[0] },
    { username: 'ada@example.com', code: recoveryCodes[1] },
  ];
  expect(await Promise.all(signIns.map(async (fields) => (await site.login(fields)).status))).toEqual([
    401, 401, 401, 200,
  ]);
  expect(await site.status('/page', cookiesOf(await site.login({ username: 'bo' })))).toBe(200);
  expect(await Promise.all([unused, used, planted].map(({ url }) => site.status(url)))).toEqual([200, 400, 400]);
  expect([
    (await site.events('action=client_created')).length,
    await command('GET', `${site.prefix}:guestbook:entries`),
  ]).toEqual([1, "the site's own"]);
  await expectWholeRecords(site);

  expect((await run(`restore ${copies[0]} --replace --yes`)).status).toBe(0);
  site.wait(5);
  expect([(await site.login({ username: 'eve' })).status, await site.status(planted.url)]).toEqual([200, 200]);
});

test('replacing an empty store keeps the links, and takes users with many keys', async () => {
  const site = await startSite();
  const { project, run, made } = projectFor(site);
  const invitation = await made('/invitations');
  const rows = Array.from({ length: 100 }, (_, n) => ({
    username: `user${n}`,
    password_hash: `pbkdf2:1:00:${'0'.repeat(64)}`,
  }));
  await made('/users/import', rows);
  // On a real Redis, so many keys in one script are past what Lua can unpack.
  const keysEach = process.env.TEST_REDIS_URL ? 45 : 1;
  for (const { id: user, createdAt } of (await (await site.admin('GET', '/users')).json()).items) {
    const keys = Array.from({ length: keysEach }, (_, n) => [
      `key:${user}${n}`,
      JSON.stringify({ id: `${user}${n}`, createdAt }),
    ]);
    await site.store.command('HSET', `${site.prefix}:user:${user}`, ...keys.flat());
  }
  await run('backup all.jsonl');
  const wipe = async () => site.store.command('DEL', ...(await site.store.command('KEYS', `${site.prefix}:*`)));
  await wipe();
  const strays = Array.from({ length: 2500 }, (_, n) => `${site.prefix}:login:${n}`);
  await site.store.command('MSET', ...strays.flatMap((name) => [name, 'nobody']));
  expect(JSON.parse((await run('restore all.jsonl --replace --yes')).stdout)).toEqual({
    users: 101,
    clashes: [],
    lostAuthenticators: 0,
    unknownRoles: [],
  });
  expect([await site.status(invitation.url), await site.store.command('EXISTS', ...strays)]).toEqual([200, 0]);

  await wipe();
  // With this clock, the format is checked along with every script.
  let now = Date.now();
  const services = createServices(defineConfig(), {
    env: site.variables,
    now: () => (now += 5000),
    log: () => undefined,
  });
  expect(
    await restore(services, readBackup(project.read('all.jsonl')), { merge: false, onProgress: () => undefined }),
  ).toMatchObject({ users: 101 });
});
