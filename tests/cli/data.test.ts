import { statSync } from 'node:fs';
import { join } from 'node:path';
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { createProject, SAVED_AS } from '../support/project.js';
import { argon2, bearer, cookiesOf, PASSWORD, startSite } from '../support/site.js';

const CONFIG = { 'auth.config.js': `export default ${JSON.stringify({ argon2 })};` };
const HASH = `pbkdf2:1:00:${'0'.repeat(64)}`;

/** A project whose --env-file names the store of a running site. */
async function deployed() {
  const site = await startSite();
  const lines = Object.entries(site.variables).map(([name, value]) => `${name}='${value}'`);
  const project = createProject({ ...CONFIG, 'production.env': lines.join('\n') });
  const run = (line, options = {}) => project.run([...line.split(' '), '--env-file', 'production.env'], options);
  return {
    site,
    project,
    run,
    json: async (line, options = {}) => JSON.parse((await run(`${line} --json`, options)).stdout),
  };
}

test('users, keys and the audit log, on a deployed store', async () => {
  const { site, run, json } = await deployed();
  const bo = await json('users create bo --role Editor', { input: SAVED_AS['UTF-16'](` ${PASSWORD}\n`) });
  expect((await site.login({ username: 'bo', password: ` ${PASSWORD}` }, { 'user-agent': 'a\tb' })).status).toBe(200);
  const { key, id } = await json('keys create BO deploy --role editor --expires-at 2099-01-01');
  expect(await site.status('/edit/a', bearer(key))).toBe(200);
  expect(await run(`keys revoke ${id}`)).toMatchObject({ status: 1, stderr: expect.stringContaining('--yes') });
  expect(await run(`keys revoke ${id} --yes`)).toMatchObject({ status: 0, stdout: 'Done.\n' });
  expect(await site.status('/api/me', bearer(key))).toBe(401);

  const [disabled, missing, higher, listed] = await Promise.all([
    json(`users disable ${bo.id} --yes`),
    run('users unlock nobody --json'),
    run('keys create ada x --role admin'),
    json('users list --limit 1'),
  ]);
  expect([disabled.disabled, missing.status, missing.stdout, higher.status, listed.items]).toEqual([
    true,
    1,
    '',
    1,
    [site.ada],
  ]);
  const [table, csv] = await Promise.all([
    run('audit --user bo'),
    run('audit --action key_created_by_admin --format csv'),
  ]);
  expect(table.stdout).toMatch(/user_disabled +cli.*\n.*key_revoked_by_admin(.*\n)+.*a\\u\{9\}b/);
  expect(csv.stdout.trim().split('\r\n')).toEqual([
    expect.stringContaining('action'),
    expect.stringContaining('deploy (editor)'),
  ]);
});

test('groups are given, changed, listed and removed', async () => {
  const { site, run, json } = await deployed();
  const made = await Promise.all([
    json('users create bo --groups Acme,hr', { input: PASSWORD }),
    json('invitations create --groups acme,hr'),
    json('clients create App --type public --grant-types device_code --groups acme,hr'),
    json('users groups ada acme,HR'),
  ]);
  expect(made.map(({ groups }) => groups)).toEqual(Array(4).fill(['acme', 'hr']));
  const [bad, emptied] = await Promise.all([run('users groups ada a/b'), json('users groups bo ,')]);
  expect([bad.status, bad.stderr, emptied.groups]).toEqual([1, expect.stringContaining('groups: must be'), []]);
  expect((await run('users list')).stdout).toMatch(new RegExp(`${site.ada.id}.* acme hr `));
});

test('names, metadata and the verified mark are set, and stay text in the terminal', async () => {
  const { run, json } = await deployed();
  const [bo] = await Promise.all([
    json('users create bo --name Bo --email bo@example.com --email-verified --metadata {"a":1}', { input: PASSWORD }),
    ...['name ada Countess', 'verify-email ada', 'metadata ada {"a":"\\u009b2J"}'].map((line) => json(`users ${line}`)),
  ]);
  expect(bo).toMatchObject({ name: 'Bo', emailVerified: true, metadata: { a: 1 } });
  expect((await run('users rename ada al')).stdout).toMatch(
    /username +al\nname +Countess\n.*Verified +true.*\\u\{9b\}2J/s,
  );
});

test('a site password is piped in, as an editor saved it', async () => {
  const { site, json } = await deployed();
  const made = await json('shares password /preview/', { input: SAVED_AS['UTF-16'](`${PASSWORD}\n`) });
  const guest = cookiesOf(await site.post('/api/login/password', { password: PASSWORD, next: '/preview/' }));
  expect(await site.status(made.url, guest)).toBe(200);
});

test('invitations, clients and share links', async () => {
  const { site, json } = await deployed();
  const [invitation, client, share] = await Promise.all([
    json('invitations create --role editor'),
    json('clients create App --type confidential --grant-types client_credentials --pkce optional --scopes read write'),
    json('shares create /docs/ --expires-at 2099-01-01 --max-uses 2'),
  ]);
  expect(client.pkce).toBe('optional');
  const token = { grant_type: 'client_credentials', client_id: client.clientId, client_secret: client.clientSecret };
  const work = async () => [
    await site.status(invitation.url),
    (await site.submit('/api/oauth/token', token)).status,
    await site.status(share.url),
  ];
  expect([await work(), client.scopes]).toEqual([
    [200, 200, 200],
    ['read', 'write'],
  ]);
  await Promise.all(
    [`invitations revoke ${invitation.id}`, `clients rotate ${client.clientId}`, `shares revoke ${share.id}`].map(
      (line) => json(`${line} -y`),
    ),
  );
  expect(await work()).toEqual([400, 401, 400]);
});

test('backup, wipe, restore: the same users, keys and log, and every way in works', async () => {
  const { site, project, run, json } = await deployed();
  await site.changeAda('{"name":"Ada L","metadata":{"__proto__":{"é":1}}}');
  const session = cookiesOf(await site.login());
  const { key } = await (await site.post('/api/account/keys', { name: 'ci' }, session)).json();
  const totp = new TOTP({ secret: (await (await site.post('/api/account/totp', {}, session)).json()).secret });
  await site.post('/api/account/totp/confirm', { code: totp.generate({ timestamp: site.clock.now }) }, session);
  await site.admin(
    'POST',
    '/users/import',
    Array.from({ length: 120 }, (_, n) => ({ username: `Üser ${n}`, password_hash: HASH })),
  );
  await site.admin('POST', '/clients', { name: 'App', type: 'public', redirectUris: ['https://app.example/back'] });
  await site.admin('POST', '/shares', { path: '/docs/', expiresAt: '2099-01-01' });
  await site.admin('POST', '/invitations', {});
  const lists = ['/users?limit=200', '/users?search=ada@', '/keys', '/clients', '/shares', '/invitations'];
  const state = () => Promise.all(lists.map(async (list) => (await site.admin('GET', list)).json()));

  const [before, events] = [await state(), await site.events()];
  expect(await json('backup all.jsonl')).toMatchObject({ users: 121 });
  const backup = project.read('all.jsonl');
  expect([
    statSync(join(project.root, 'all.jsonl')).mode & 0o77,
    backup.includes(key),
    backup.includes(totp.secret.base32),
  ]).toEqual([0, false, false]);
  expect((await Promise.all([run('backup all.jsonl'), run('restore all.jsonl')])).map(({ status }) => status)).toEqual([
    1, 1,
  ]);

  await site.store.command('DEL', ...(await site.store.command('KEYS', `${site.prefix}:*`)));
  project.write({
    'cut.jsonl': backup.split('\n').slice(0, -3).join('\n'),
    'altered.jsonl': backup.replace('"role":"editor"', '"role":"admin"'),
    'resaved.jsonl': SAVED_AS['UTF-16'](backup),
  });
  const refusals = await Promise.all([
    run('restore cut.jsonl'),
    run('restore altered.jsonl'),
    run('restore production.env'),
  ]);
  expect(
    refusals.map(({ status, stderr }) => [status, /cut short|altered|not a Gatehouse backup/.exec(stderr)?.[0]]),
  ).toEqual([
    [1, 'cut short'],
    [1, 'altered'],
    [1, 'not a Gatehouse backup'],
  ]);
  expect(await json('restore resaved.jsonl')).toEqual({
    users: 121,
    clashes: [],
    lostAuthenticators: 0,
    unknownRoles: [],
  });

  site.wait(30);
  expect(await site.events()).toEqual(expect.arrayContaining(events));
  expect(await state()).toEqual(before);
  expect([
    await site.status('/page', bearer(key)),
    await site.status('/api/me', session),
    (await site.login()).status,
  ]).toEqual([200, 401, 401]);
  expect(
    await site.status('/page', cookiesOf(await site.login({ code: totp.generate({ timestamp: site.clock.now }) }))),
  ).toBe(200);

  for (const { id } of before[0].items.slice(1, 3)) await site.admin('DELETE', `/users/${id}`);
  await site.addUser({ username: before[0].items[1].username });
  project.write({
    [Object.keys(CONFIG)[0]]: "export default { roles: ['viewer', 'admin'] };",
    'production.env': `${project.read('production.env')}\nAUTH_SECRET=${generateSecret()}\nAUTH_SIGNING_KEY=${generateSigningKey()}`,
  });
  const merged = await run('restore all.jsonl --merge --json');
  expect([merged.status, JSON.parse(merged.stdout)]).toEqual([
    2,
    { users: 1, clashes: ['Üser 0'], lostAuthenticators: 1, unknownRoles: ['editor'] },
  ]);
});

test('import works on the local store, and its exit code tells whole from part', async () => {
  const project = createProject({ ...CONFIG, 'users.csv': `username;password_hash\nbo;${HASH}\ncy;plain\n` });
  expect(await project.run(['import', 'users.csv'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Row 3: password_hash'),
  });
  project.write({ 'users.csv': `username;password_hash\nbo;${HASH}\ncy;${HASH}\n` });
  const again = await project.run(['import', 'users.csv', '--json']);
  expect([again.status, JSON.parse(again.stdout)]).toMatchObject([
    0,
    { imported: 1, skipped: 1, errors: [], ignoredColumns: [], dryRun: false },
  ]);
  project.write({ 'users.csv': 'Konto;Rang;Gesperrt;state\nbo;chef;yes;CA\n' });
  const options =
    '--update --columns Konto=username,Rang=role --columns Gesperrt=disabled --roles chef=admin --ignore state';
  const corrected = await project.run(['import', 'users.csv', ...options.split(' ')]);
  expect([corrected.status, corrected.stdout]).toEqual([0, expect.stringMatching(/^updated +1$/m)]);
  const two = await project.run(['import', 'users.csv', 'users.csv']);
  expect([two.status, two.stderr]).toEqual([1, expect.stringContaining('one at a time')]);
});
