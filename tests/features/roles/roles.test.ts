import { expect, test } from 'vitest';
import { createProject, toEnvFile } from '../../support/project.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD, startSite } from '../../support/site.js';
import { outcome } from '../../support/visitor.js';

const RENAMED = {
  roles: ['viewer', 'writer', 'admin'],
  rules: [{ path: '/edit/*', access: { role: 'writer', scope: 'all' } }],
};
const HASH = `pbkdf2:1:00:${'0'.repeat(64)}`;

/** A site on which users, a key, an invitation and a client are editors, and which has then renamed that role. */
async function renamed(others = 0) {
  const site = await startSite();
  const made = async (path, body) => (await site.admin('POST', path, body)).json();
  const session = cookiesOf(await site.login());
  const key = bearer(
    (await (await site.post('/api/account/keys', { name: 'ci', role: 'editor' }, session)).json()).key,
  );
  const invitation = new URL((await made('/invitations', { role: 'editor' })).url).searchParams.get('invitation');
  const client = await made('/clients', {
    name: 'App',
    type: 'confidential',
    grantTypes: ['client_credentials'],
    scopes: ['all'],
    role: 'editor',
  });
  await made(
    '/users/import',
    Array.from({ length: others }, (_, n) => ({ username: `user${n}`, role: 'editor', password_hash: HASH })),
  );
  site.deploy({}, RENAMED);
  return {
    site,
    session,
    key,
    register: () => site.post('/api/register', { invitation, username: 'bo', password: PASSWORD }),
    clientToken: () =>
      site.submit('/api/oauth/token', {
        grant_type: 'client_credentials',
        client_id: client.clientId,
        client_secret: client.clientSecret,
      }),
  };
}

test('an invitation or a client with an unlisted role makes nothing', async () => {
  const { site, register, clientToken } = await renamed();
  expect([await outcome(register()), await outcome(clientToken())]).toEqual([
    '400 invalid_link',
    '400 unauthorized_client',
  ]);
  expect((await (await site.admin('GET', '/invitations')).json()).items).toMatchObject([{ suspended: true }]);
});

test('the console says who has an unlisted role, and moves all that has it with no sign-out', async () => {
  const { site, session, key, register, clientToken } = await renamed();
  const admin = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  const text = async (path) => (await site.get(path, admin)).text();
  expect(await text('/auth/admin')).toMatch(/not in the config, so they open nothing: editor/);
  expect(await text('/auth/admin/roles')).toContain(`<a href="/auth/admin/users/${site.ada.id}">Ada</a>`);
  for (const move of [
    { from: 'viewer', to: 'admin' },
    { from: 'editor', to: 'editor' },
  ]) {
    expect(await outcome(site.admin('POST', '/roles/move', move))).toBe('400 invalid_request');
  }

  const moved = await site.submit(
    '/auth/admin/roles?action=move',
    { from: 'editor', to: 'Writer', confirmed: 'true' },
    admin,
  );
  expect(await moved.text()).toContain('users 1, API keys 1, invitations 1, clients 1.');
  site.wait(5);
  const renewal = await site.get((await site.get('/edit/a', session)).headers.get('location'), session);
  const held = [
    cookiesOf(renewal),
    key,
    bearer((await (await clientToken()).json()).access_token),
    cookiesOf(await register()),
  ];
  expect(await Promise.all(held.map((headers) => site.status('/edit/a', headers)))).toEqual([200, 200, 200, 200]);
  expect(await text('/auth/admin')).not.toContain('not in the config');
  expect(await site.events('action=role_moved')).toHaveLength(1);
});

test('doctor names the users of an unlisted role, and the command that it gives moves them all', async () => {
  const { site } = await renamed(130);
  const project = createProject({
    'auth.config.js': `export default ${JSON.stringify(RENAMED)};`,
    'prod.env': toEnvFile(site.variables),
  });
  const run = async (line) =>
    JSON.parse((await project.run([...line.split(' '), '--env-file', 'prod.env', '--json'])).stdout);
  const aboutRoles = async () => (await run('doctor')).findings.filter(({ text }) => text.includes('role'));
  expect(await aboutRoles()).toEqual([
    {
      level: 'problem',
      text: expect.stringMatching(/role editor.*Users: 131 \(Ada, user0, .*…\). Invitations: 1. Clients: 1/),
      fix: expect.stringContaining('users move-role editor'),
    },
  ]);
  expect(await run('users move-role editor writer --yes')).toEqual({ users: 131, keys: 1, invitations: 1, clients: 1 });
  expect(await aboutRoles()).toEqual([]);
});
