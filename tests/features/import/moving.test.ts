// What a file leaves unsaid or says oddly, and what a second import meets.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFiles } from '../../../lib/features/import/read.js';
import { usersIn } from '../../support/import-files.js';
import { PASSWORD, startSite } from '../../support/site.js';

const password_hash = `sha256:${createHash('sha256').update(PASSWORD).digest('hex')}`;
const SECRET = 'JBSWY3DPEHPK3PXP';
const firstIn = async (file) => (await usersIn(typeof file === 'string' ? file : JSON.stringify([file])))[0];
const fixture = (name) => readFileSync(new URL(`exports/${name}`, import.meta.url), 'utf8');
const saying = (words) => expect.stringContaining(words);

async function start() {
  const site = await startSite();
  return {
    send: async (file, query = '') => (await site.admin('POST', `/users/import${query}`, file)).json(),
    signIn: async (username) => (await site.login({ username, password: PASSWORD })).json(),
  };
}

test.each([
  ...[{ is_pending: 1 }, { spam: true }, { can_sign_in: false }, { has_access: 'no' }, { ACTIVEFLAG: 0 }].map(
    (fields) => [fields, { disabled: true }],
  ),
  [{ approved_at: '2020-01-01' }, { disabled: false }],
  [{ approved_at: null }, { problem: saying('approved_at') }],
  [{ activated_at: null }, { problem: saying('activated_at') }],
  [{ destroyed_at: '2020-01-01' }, { deleted: true }],
  [{ factors: [{ factor_type: 'totp', status: 'verified' }] }, { hadFactor: true }],
  [{ authenticator_key: SECRET }, { problem: saying('authenticator_key') }],
  [{ userAccountControl: 514 }, { problem: saying('userAccountControl') }],
  [{ mfa_required: false, totp_secret: SECRET }, { totpSecret: SECRET }],
  [{ mfa_required: true }, { hadFactor: true }],
  [{ mfa_enabled: false, totp_secret: SECRET }, { lost: [saying('secret')] }],
  [{ email_verified_at: null, is_verified: true }, { unused: ['is_verified'] }],
  [{ _id: { $oid: '6819b55900000000000000a1' } }, { id: '6819b55900000000000000a1' }],
])('in a hand-made file, %j counts', async (fields, user) => {
  expect(await firstIn({ username: 'bo', ...fields })).toMatchObject(user);
});

test("a ban within the site's metadata counts, and a setting beside it stops nobody", async () => {
  const app_metadata = { flags: { banned: true, beta_enabled: true } };
  const user = await firstIn({ user_id: 'auth0|1', email: 'bo@example.com', app_metadata });
  expect([user.disabled, user.problem]).toEqual([true, undefined]);
});

test.each([
  ['id,password,last_login,is_superuser,username,date_joined,is_active\n1,!x,,,bo,2020-01-01,', 'is_active'],
  ['userPrincipalName,displayName,accountEnabled\nbo@example.com,Bo,', 'accountEnabled'],
])("an export's empty switch is not taken for true: %j", async (file, column) => {
  expect((await firstIn(file)).problem).toContain(column);
});

test("Auth.js's column password is no hash unless it names its scheme", async () => {
  const user = { id: 'a', email: 'bo@example.com', emailVerified: null, image: null };
  expect((await firstIn({ ...user, password: 'a'.repeat(64) })).problem).toContain('in clear');
  expect((await firstIn({ ...user, password: password_hash })).passwordHash).toBe(password_hash);
});

test.each([
  ['Django', JSON.stringify(JSON.parse(fixture('django.json')).filter(({ model }) => model === 'auth.user'))],
  ['Firebase', '{"users":[{"localId":"a","email":"bo@example.com"}]}'],
  ['Authelia', fixture('authelia.yml')],
  ['Microsoft 365', fixture('microsoft-365.csv')],
])('%s: a file that cannot show second factors says so', async (_, file) => {
  expect((await firstIn(file)).lost).toContainEqual(saying('second factor, if any'));
});

test('the settings of a WordPress plugin for second factors that is not known are a loss', async () => {
  const texts = [
    'ID,user_login,user_email\n1,bo,',
    'user_id,meta_key,meta_value\n1,googleauthenticator_enabled,enabled',
  ];
  const files = texts.map((text) => ({ name: '', bytes: Buffer.from(text) }));
  const { users } = await readFiles(files, { columns: new Map(), ignore: new Set() });
  expect(users[0].lost).toEqual([saying('second factor, if any')]);
});

test("Supabase's users are read without their column of hashes", async () => {
  const file =
    'id,email,banned_until,email_confirmed_at,raw_app_meta_data\n1,al@a.example,null,null,{}\n2,bo@a.example,2099-01-01,null,{}';
  expect(await usersIn(file)).toMatchObject([
    { emailVerified: false, bannedUntil: undefined, lost: expect.arrayContaining([saying('encrypted_password')]) },
    { bannedUntil: Date.UTC(2099, 0) },
  ]);
});

test('a file that the first release took still imports, and each id that cannot be kept is a warning', async () => {
  const { send, signIn } = await start();
  await send([{ id: 7, username: 'first' }]);
  const rows = ['1,al', '1,bo', 'a b,cy', '12.0,di', '1.2E+17,ed', '7,flo'];
  const file = `id,username,password_hash,name,name,metadata,created_at\n${rows.map((row) => `${row},${password_hash},A,B,x,today`).join('\n')}`;
  const dry = await send(file, '?dryRun');
  expect(dry).toMatchObject({ imported: 6, errors: [], kept: { id: 1 }, lost: { id: 5 } });
  expect(dry.warnings).toEqual([3, 4, 5, 6, 7].map((row) => ({ row, message: saying('new id') })));
  expect(await send(file)).toEqual({ ...dry, dryRun: false });
  expect([(await signIn('al')).id, (await signIn('flo')).id]).toEqual(['1', expect.stringMatching(/^.{36}$/)]);
  for (const query of ['', '?update'])
    expect(await send(file, query)).toMatchObject({ imported: 0, skipped: 6, errors: [] });
  expect((await send('id,username\n12.0,gus')).errors).toMatchObject([{ message: saying('decimal') }]);
  expect((await send([{ id: 7, username: 'renamed', password_hash }], '?update')).errors).toHaveLength(1);
});

test('a user whom WordPress has since deleted is disabled by an update', async () => {
  const { send, signIn } = await start();
  const file = (deleted) =>
    `ID,user_login,user_email,user_pass,deleted\n7,bo,bo@example.com,${password_hash},${deleted}`;
  await send(file(0));
  expect(await send(file(1), '?update')).toMatchObject({ updated: 1, warnings: [] });
  expect((await signIn('bo')).id).toBeUndefined();
});

test('a deleted row that cannot be applied is a warning that says so', async () => {
  const { send } = await start();
  const file = [
    { id: 1, username: 'bo' },
    { id: 1, username: 'bo', deleted: true },
  ];
  const warnings = [{ message: expect.stringMatching(/deleted.*not applied/) }];
  expect(await send(file)).toMatchObject({ warnings });
  expect(await send([{ id: 1, username: 'other', deleted: true }], '?update')).toMatchObject({ warnings });
});

test.each([
  ['wordpress-users.csv', '"","0","Ann', '"","0E+00","Ann', 'user_status'],
  ['wordpress-users.csv', '"1","ann"', '"Total",""', 'user_login'],
  ['keycloak.json', /"type" ?: ?"password"/, '"type":"password."', 'credentials'],
])('%s stops the row in which %s became %s', async (name, from, to, column) => {
  expect(await firstIn(fixture(name).replace(from, to))).toMatchObject({ problem: saying(column) });
});

test('a file of users that is not recognised is named, and not asked for', async () => {
  const file = (name, start = '') => ({ name, bytes: Buffer.from(start + fixture(name)) });
  const files = [file('firebase.json', '// users\n'), file('firebase-hash-config.txt')];
  await expect(readFiles(files, { columns: new Map(), ignore: new Set() })).rejects.toThrow('firebase.json is not');
});
