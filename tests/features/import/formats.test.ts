import { createHash, pbkdf2Sync } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { TOTP } from 'otpauth';
import { describe, expect, test } from 'vitest';
import { FORMATS } from '../../../lib/features/import/formats/index.js';
import { readFiles } from '../../../lib/features/import/read.js';
import { readSource } from '../../../lib/features/import/reading/source.js';
import { collectBackground } from '../../support/background.js';
import { askForCode } from '../../support/mail.js';
import { ADMIN_TOKEN, bearer, startSite } from '../../support/site.js';
import { newVisitor, ROOMY } from '../../support/visitor.js';

const FOLDER = new URL('exports/', import.meta.url);
const PASSWORD = 'tidal lantern 42 moss';
const TOTP_SECRET = 'NBQXEYTPOVZC23DJM5UHILJSGAZDMMJR';
const BCRYPT = '$2b$04$hdgkQWor4CWNNT2aV/dyFuC4SvR3TUXkQLgnLOvQw9ihfbV4okOb2';
const UUID = '7c1e52a0-4b3d-4e6f-9a10-000000000001';
const NO_OPTIONS = { columns: new Map(), ignore: new Set<string>() };

const textOf = (name) => readFileSync(new URL(name, FOLDER), 'utf8');
const upload = (text, name = 'file') => ({
  name,
  bytes: Buffer.from(typeof text === 'string' ? text : JSON.stringify(text)),
});
const fixture = (name) => upload(textOf(name), name);
const read = (...files) => readFiles(files, NO_OPTIONS);
/** A fixture with one text replaced, which must be there. */
function edited(name, from, to) {
  expect(textOf(name)).toMatch(from);
  return upload(
    textOf(name).replace(from, () => to),
    name,
  );
}
const userIn = async (name, ...files) =>
  (await read(...files)).users.find(({ username, email }) => (email ?? username)?.startsWith(name));

/** `enter` get in, `shut` are disabled, `code` need their old authenticator, and `enrol` must set up a new one. */
const EXPORTS = [
  {
    format: 'Clerk',
    files: ['clerk.csv'],
    id: 'user_2xAnn',
    enter: ['ben'],
    code: ['eli'],
    unverified: ['ben'],
    linked: 0,
    ann: { username: 'ann', metadata: { plan: 'team' } },
    lost: { 'private metadata': 1, 'further e-mails': 2 },
  },
  {
    format: 'Auth0',
    files: ['auth0-users.ndjson', 'auth0-hashes.ndjson'],
    id: 'auth0|6819b55900000000000000a1',
    enter: ['ben'],
    enrol: ['eli'],
    unverified: ['ben'],
    linked: 1,
    ann: { metadata: { plan: 'team', user_metadata: { theme: 'dark' } }, createdAt: '2025-05-06T07:08:09.000Z' },
  },
  {
    format: 'Auth0',
    files: ['auth0-users.csv', 'auth0-hashes.ndjson'],
    id: 'auth0|6819b55900000000000000a1',
    enrol: ['eli'],
    unverified: ['ben'],
    linked: 1,
  },
  {
    format: 'Supabase',
    files: ['supabase-users.csv', 'supabase-identities.csv', 'supabase-factors.csv'],
    id: UUID,
    enter: ['ben', 'gil'],
    code: ['eli'],
    unverified: ['ben'],
    linked: 1,
    deleted: 2,
    lost: { 'anonymous user': 1, is_super_admin: 1 },
  },
  {
    format: 'Firebase',
    files: ['firebase.json', 'firebase-hash-config.txt'],
    id: 'annXq7kkkkkkkkkkkkkkkkkkkkkk',
    unverified: ['ben'],
    linked: 1,
    deleted: 1,
    ann: { metadata: { plan: 'team', admin: true } },
    lost: { 'anonymous user': 1 },
  },
  {
    format: 'Firebase',
    files: ['firebase.csv', 'firebase-hash-config.txt'],
    id: 'annXq7kkkkkkkkkkkkkkkkkkkkkk',
    unverified: ['ben'],
    linked: 1,
    ann: { metadata: { plan: 'team', admin: true } },
  },
  {
    format: 'Better Auth',
    files: ['better-auth-user.json', 'better-auth-account.json', 'better-auth-two-factor.json'],
    id: 'dTtfApuZc1r7krMh92qtk1szGlJzs68l',
    enter: ['gil'],
    shut: ['cal', 'fox'],
    enrol: ['eli'],
    unverified: ['ben'],
    linked: 1,
    deleted: 1,
  },
  {
    format: 'Auth.js',
    files: ['authjs-users.csv', 'authjs-accounts.csv'],
    id: 'cm9ann',
    enrol: ['eli'],
    unverified: ['ben'],
    linked: 1,
  },
  {
    format: 'Keycloak',
    files: ['keycloak.json'],
    id: UUID,
    enter: ['ben'],
    code: ['eli'],
    enrol: ['fox'],
    unverified: ['ben'],
    linked: 1,
    deleted: 1,
    ann: { groups: ['sales'], metadata: { plan: 'team' } },
    lost: { 'service account': 1, 'temporary password': 1 },
  },
  {
    format: 'Django',
    files: ['django.json'],
    id: '1',
    enter: ['ben'],
    code: ['eli'],
    enrol: ['fox'],
    unverified: ['ben'],
    linked: 1,
    ann: { groups: ['sales'] },
    lost: { 'role is_superuser': 1 },
  },
  {
    format: 'WordPress',
    files: ['wordpress-users.csv', 'wordpress-usermeta.csv'],
    id: '1',
    enter: ['ben'],
    shut: ['cal', 'gil'],
    code: ['eli'],
    deleted: 1,
    roles: { editor: 1 },
  },
  {
    format: '.htpasswd',
    files: ['htpasswd'],
    id: 'ann',
    enter: ['ben', 'fox', 'hal'],
    shut: ['cal', 'gil'],
    ann: { name: null },
  },
  { format: 'Authelia', files: ['authelia.yml'], id: 'ann', ann: { groups: ['sales'] } },
  {
    format: 'Google Workspace',
    files: ['google-workspace.csv'],
    byMail: true,
    shut: ['cal', 'fox'],
    enrol: ['eli', 'gil'],
    ann: { groups: ['sales'] },
  },
  {
    format: 'Microsoft 365',
    files: ['microsoft-365.csv'],
    id: UUID,
    byMail: true,
    enter: ['hal'],
    unverified: ['gil'],
    deleted: 1,
    lost: { 'being a guest': 1 },
  },
  { format: 'List of e-mails', files: ['emails.txt'], byMail: true, enter: ['ben'] },
];

async function importInto(site, files) {
  const body = new FormData();
  for (const { name, bytes } of files) body.append('file', new Blob([bytes]), name);
  const { access_token } = await (await site.post('/api/login', { token: ADMIN_TOKEN, delivery: 'bearer' })).json();
  return (
    await fetch(`${site.url}/api/admin/users/import`, { method: 'POST', body, headers: bearer(access_token) })
  ).json();
}

test.each(EXPORTS)('$format: $files.0 imports unedited, and lets in only whom it did', async (given) => {
  const { format, files, id, byMail, enter = [], shut = ['cal'], code = [], enrol = [], unverified = [] } = given;
  const settle = collectBackground();
  const site = await startSite({
    mail: true,
    env: { AUTH_GITHUB_SECRET: 'secret' },
    config: {
      emailCode: { admit: [] },
      sso: [{ id: 'github', clientId: 'site' }],
      rateLimits: ROOMY,
    },
  });
  const report = await importInto(site, files.map(fixture));
  expect(report).toMatchObject({ format, errors: [], deleted: given.deleted ?? 0, lost: given.lost ?? {} });
  expect(report).toMatchObject({ disabled: shut.length, mustEnrol: enrol.length, roles: given.roles ?? {} });
  expect([report.roles.admin, report.kept['linked sign-in'] ?? 0]).toEqual([undefined, given.linked ?? 0]);
  const { items } = await (await site.admin('GET', '/users')).json();
  const user = (name) => items.find(({ username }) => username.startsWith(name));
  expect(user('ann')).toMatchObject({ name: 'Ann Ødegård', ...given.ann });
  for (const name of unverified) expect([user('ann').emailVerified, user(name).emailVerified]).toEqual([true, false]);

  async function signIn(name) {
    const visitor = newVisitor(site);
    if (!byMail) await visitor.post('/api/login', { username: user(name).username, password: PASSWORD });
    const mail = byMail && (await askForCode(site, settle, visitor, user(name).email));
    if (mail) await visitor.post('/api/login/email/confirm', { code: mail.code });
    return visitor;
  }
  const isIn = async (visitor) => (await visitor.status('/members/')) === 200;

  const ann = await signIn('ann');
  expect([await isIn(ann), (await ann.json('/api/me')).id]).toEqual([true, id ?? user('ann').id]);
  for (const name of enter) expect([name, await isIn(await signIn(name))]).toEqual([name, true]);
  for (const name of shut)
    expect([name, user(name).disabled, await isIn(await signIn(name))]).toEqual([name, true, false]);
  for (const name of enrol) {
    const visitor = await signIn(name);
    expect([name, await isIn(visitor), (await visitor.post('/api/account/totp')).ok]).toEqual([name, false, true]);
  }
  for (const name of code) {
    const visitor = await signIn(name);
    expect([name, await isIn(visitor)]).toEqual([name, false]);
    await visitor.post('/api/login/factor', {
      code: new TOTP({ secret: TOTP_SECRET }).generate({ timestamp: site.clock.now }),
    });
    expect([name, await isIn(visitor)]).toEqual([name, true]);
  }
});

test("Clerk's other hashers, and WordPress's bare MD5, sign in", async () => {
  const site = await startSite();
  const salt = Buffer.from('a salt of sixteen');
  const digests = {
    md5: createHash('md5').update(PASSWORD).digest('hex'),
    sha256: createHash('sha256').update(PASSWORD).digest('hex'),
    pbkdf2_sha256: `pbkdf2_sha256$1000$${salt.toString('base64')}$${pbkdf2Sync(PASSWORD, salt, 1000, 32, 'sha256').toString('base64')}`,
  };
  const rows = Object.entries(digests).map(([name, digest]) => `${name},${name},,${digest},${name}\n`);
  await importInto(site, [
    upload(`id,username,primary_email_address,password_digest,password_hasher\n${rows.join('')}`),
  ]);
  await importInto(site, [upload(`ID,user_login,user_email,user_pass\nold,old,,${digests.md5}`)]);
  for (const username of [...Object.keys(digests), 'old'])
    expect((await (await site.login({ username, password: PASSWORD })).json()).id).toBe(username);
});

test('a line of totals below an export is no user', async () => {
  const totals = upload(`${textOf('supabase-users.csv')},Total,8\n`);
  expect((await importInto(await startSite(), [totals])).errors).toMatchObject([{ row: 10 }]);
});

describe('recognising', () => {
  test.each(readdirSync(FOLDER).filter((name) => name !== 'README.md'))('only its own format claims %s', (name) => {
    const source = readSource(fixture(name), 100, NO_OPTIONS);
    const claims = FORMATS.filter((format) => format.recognises(source) || format.accompanies?.(source));
    expect(claims.map((format) => format.name)).toEqual([EXPORTS.find(({ files }) => files.includes(name))?.format]);
  });

  test.each(EXPORTS.filter(({ files }) => files.length > 1))(
    '$format: $files.0 may come last, and must come',
    async ({ files }) => {
      expect(await read(...files.toReversed().map(fixture))).toEqual(await read(...files.map(fixture)));
      await expect(read(...files.slice(1).map(fixture))).rejects.toThrow('only part of an export');
    },
  );

  const TABLES = /^(clerk|supabase|better|authjs|wordpress|google|microsoft)/;
  test.each(EXPORTS.filter(({ files }) => TABLES.test(files[0])))(
    '$format reads the same as CSV or JSON, in either case',
    async ({ files }) => {
      const otherCase = (key) =>
        key.includes('_')
          ? key.replace(/_(.)/g, (_, letter) => letter.toUpperCase())
          : key.replace(/(?<=[a-z])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
      function converted(name) {
        const rows = name.endsWith('.csv') ? parse(textOf(name), { columns: true }) : JSON.parse(textOf(name));
        const renamed = rows.map((row) =>
          Object.fromEntries(Object.entries(row).map(([key, value]) => [otherCase(key), value])),
        );
        const columns = [...new Set<string>(renamed.flatMap(Object.keys))];
        return upload(
          name.endsWith('.csv')
            ? renamed
            : stringify(renamed, { header: true, columns, cast: { boolean: (value) => (value ? 't' : 'f') } }),
          name,
        );
      }
      const usersOf = async (uploads) => (await read(...uploads)).users.map(({ row, unused, ...user }) => user);
      expect(await usersOf(files.map(converted))).toEqual(await usersOf(files.map(fixture)));
    },
  );

  test.each([
    'id,name,emailVerified,image,createdAt,updatedAt',
    'id,primary_email_address,password_digest',
    'user_id,nickname',
    'id,encrypted_password,email_confirmed_at',
    'localId,salt',
    'enabled,createdTimestamp,requiredActions',
    'password,last_login,is_superuser,date_joined',
    'ID,user_login,user_email',
    'User principal name,Email Address [Required]',
  ])('a hand-made file that also has %s stays hand-made', async (more) => {
    const extra = more.split(',').map((name) => [name, { emailVerified: 'true', user_id: 'auth0|1' }[name] ?? '']);
    const rows = [{ username: 'bo', email: 'bo@example.com', password_hash: BCRYPT, ...Object.fromEntries(extra) }];
    for (const file of [rows, stringify(rows, { header: true })])
      expect((await read(upload(file))).format).toBe('hand-made');
  });
});

describe('what restricts a user', () => {
  const keycloakUser = (fields, realm = {}) => {
    const { users, ...rest } = JSON.parse(textOf('keycloak.json'));
    return upload({ ...rest, ...realm, users: [{ ...users[0], ...fields }] });
  };

  test.each([
    [{ requiredActions: ['CONFIGURE_TOTP'] }, { hadFactor: true }],
    [{ requiredActions: ['VERIFY_EMAIL'] }, { emailVerified: false }],
    [{ requiredActions: ['UPDATE_PASSWORD'] }, { passwordHash: undefined, lost: ['temporary password'] }],
    [{ requiredActions: ['TERMS_AND_CONDITIONS'] }, { lost: ['required action terms_and_conditions'] }],
    [{ requiredActions: ['await-approval'] }, { problem: expect.stringContaining('await-approval') }],
    [{ credentials: [{ type: 'password', value: 'x', temporary: true }] }, { lost: ['temporary password'] }],
    [{ credentials: [{ type: 'webauthn' }] }, { hadFactor: true }],
    [{ enabled: undefined }, { disabled: true }],
    [{ attributes: { blocked: ['true'] } }, { disabled: true }],
  ])("Keycloak's %j", async (fields, expected) => {
    expect((await read(keycloakUser(fields))).users).toMatchObject([expected]);
  });

  test("a Keycloak realm that is off disables its users, also from the realm's own file, and two realms are refused", async () => {
    const realm = upload({ realm: 'harbour', enabled: false, clients: [] });
    expect((await read(keycloakUser({}), realm)).users).toMatchObject([{ disabled: true }]);
    await expect(read(keycloakUser({}), keycloakUser({}, { realm: 'master' }))).rejects.toThrow('several');
  });

  test('an Auth0 hash goes only to the user with its id and e-mail, and never makes a user', async () => {
    const users = edited('auth0-users.ndjson', 'ann@example.org', 'ann.other@example.org');
    const all = (await read(users, fixture('auth0-hashes.ndjson'))).users;
    expect([all[0], all.at(-1)]).toMatchObject([
      { passwordHash: undefined, lost: ['password'] },
      { row: 1, file: 'auth0-hashes.ndjson', problem: expect.stringContaining('blocked') },
    ]);
  });

  test("a ban in the site's metadata counts, and a role there does not", async () => {
    const file = edited('auth0-users.ndjson', '"plan":"team"', '"banned":true,"role":"admin","order_status":"paid"');
    const ann = await userIn('ann', file);
    expect([ann.disabled, ann.roles, ann.problem]).toEqual([true, undefined, undefined]);
  });

  test('a field of metadata that only looks like a restriction can be left out', async () => {
    const file = edited('auth0-users.ndjson', '"plan":"team"', '"status":"trialing"');
    expect((await userIn('ann', file)).problem).toContain('ignore: status');
    const [ann] = (await readFiles([file], { ...NO_OPTIONS, ignore: new Set(['status']) })).users;
    expect([ann.problem, ann.metadata.status]).toEqual([undefined, 'trialing']);
  });

  test("a site's own column that is not understood stops the row", async () => {
    const { users } = await read(edited('authjs-users.csv', 'isBanned', 'restrictionLevel'));
    expect(users[2].problem).toContain('restrictionLevel');
  });

  test("a WordPress plugin's lock stops the row until it is mapped", async () => {
    const meta = edited('wordpress-usermeta.csv', '"nickname","ann"', '"baba_user_locked","yes"');
    expect((await userIn('ann', fixture('wordpress-users.csv'), meta)).problem).toContain('baba_user_locked');
    const options = { ...NO_OPTIONS, columns: new Map([['babauserlocked', 'disabled']]) };
    expect((await readFiles([fixture('wordpress-users.csv'), meta], options)).users[0].disabled).toBe(true);
  });

  test('an encrypted Supabase secret means enrolling, and a table of factors that is missing or broken is said', async () => {
    const users = fixture('supabase-users.csv');
    const encrypted = edited('supabase-factors.csv', TOTP_SECRET, '"{""key_id"":""1"",""data"":""AA==""}"');
    expect(await userIn('eli', users, encrypted)).toMatchObject({ hadFactor: true, totpSecret: undefined });
    expect((await userIn('eli', users)).lost).toEqual([expect.stringContaining('auth.mfa_factors')]);
    await expect(read(users, edited('supabase-factors.csv', ',phone,totp', ',a,b,c,totp'))).rejects.toThrow('Row 2');
  });

  test("Firebase's hashes need their parameters, and a line whose cells have moved is stopped", async () => {
    await expect(read(fixture('firebase.json'))).rejects.toThrow('hash_config');
    await expect(read(fixture('firebase.json'), edited('firebase-hash-config.txt', 'rounds', 'x'))).rejects.toThrow(
      'lack rounds',
    );
    const moved = edited('firebase.csv', 'Cal Ødegård,', 'Cal,https://example.org/w_1,h_1.png');
    expect((await read(moved, fixture('firebase-hash-config.txt'))).users[2].problem).toContain('places');
    const totals = upload(`${textOf('firebase.csv')}Total${','.repeat(19)}583231,,,,6986061156000,,,,,\n`);
    expect((await read(totals, fixture('firebase-hash-config.txt'))).users[4].problem).toContain('places');
  });

  test("Google's unknown status stops the row", async () => {
    expect((await read(edited('google-workspace.csv', 'Suspended', 'Gesperrt'))).users[1].problem).toContain('Status');
  });

  test("Clerk's peppered bcrypt is not taken for a plain one", async () => {
    const ann = await userIn('ann', edited('clerk.csv', ',bcrypt,', ',bcrypt_peppered,'));
    expect([ann.passwordHash, ann.lost[0]]).toEqual([undefined, 'password of an unsupported hasher']);
  });

  test("Django's unusable password is none", async () => {
    expect(await userIn('dot', fixture('django.json'))).toMatchObject({ passwordHash: undefined, disabled: false });
  });

  test("in .htpasswd, a live name's commented line is its old password", async () => {
    const { users } = await read(upload(`# note: see the wiki\n#bo:${BCRYPT}x\nbo:${BCRYPT}:Bo\ncy:*\nstray`));
    expect(users).toMatchObject([
      { id: 'bo', passwordHash: BCRYPT, disabled: false },
      { id: 'cy', disabled: true },
      { row: 5, problem: 'This line is not name:hash.' },
    ]);
  });

  test("Authelia's merged keys count, and bad YAML gets its line without its text", async () => {
    const merged = `off: &off\n  disabled: yes\nusers:\n  bo:\n    <<: *off\n    password: '${BCRYPT}'\n`;
    expect((await read(upload(merged))).users).toMatchObject([{ id: 'bo', disabled: true }]);
    await expect(read(upload(`${merged}   email: a: b\n`))).rejects.toThrow(
      /^The YAML cannot be read at line 7: [^$]*$/,
    );
  });

  test('in a list of e-mails, a line with any other word is stopped', async () => {
    const { users } = await read(upload('a@example.org; "Bo, B." <b@example.org>\nc@example.org,blocked\n'));
    expect(users).toMatchObject([
      { email: 'a@example.org' },
      { email: 'b@example.org', name: 'Bo, B.' },
      { row: 2, problem: expect.any(String) },
    ]);
  });
});
