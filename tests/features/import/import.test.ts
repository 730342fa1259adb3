import { expect, test } from 'vitest';
import { rowsIn, usersIn } from '../../support/import-files.js';
import { ADMIN_TOKEN, bearer, seconds, startSite } from '../../support/site.js';

/** Its NFD, NFC and NFKC forms all differ. */
const TYPED = 'crème brûlée ﬁne'.normalize('NFD');

/** Of TYPED, by argon2 0.45 (the C library), bcryptjs 3.0, Better Auth 1.7 and Python's hashlib. */
const HASHES = {
  argon2d: '$argon2d$v=19$m=4096,t=3,p=2$RtQ7Ohs12sFpwMMRW2OhXg$fKEJX2I1/yljyA8+mml8DdDt/3nUa9uS5rExv8ptF/o',
  argon2i: '$argon2i$v=19$m=4096,t=3,p=2$2LhoKt7NTpQw9XzTN+pjOg$spXu6R0Qc4+Hk/0crjSqd7ajov2sSoP9SWoJKq6X9QE',
  argon2id: '$argon2id$v=19$m=4096,p=2,t=3$exAH87DHR07NmelHdCV6Bg$OPPC1QsTtwKMgoexBLuzo3Z09tr55poICfBthQTpV34',
  bcrypt: '$2b$06$XOIeLKrVOmglqAvVZWzRNe5Cv.dfGHjYeStfV9hKoCCqpDzNYixea',
  scrypt:
    'c38b456e4abe8b38eb9604a5dbb82bdd:7a19fd74fc2c2ce1ef8e92cc8df1f40f3705aec88cd1184d69e6c12e141ceeb6903cdef6df38c23d9d880bb73a33c83484fa1283239105f2e6dd1bb5e2e138a1',
  pbkdf2: 'pbkdf2:1000:a1b2c3d4e5f60718:6bb0d02bdc75b8d3fcf90c2efb28bbf35a85b329d291ed088e2c5d8fc5a23dc7',
  sha256: '7D2AA61E92C52E1C1531765537080A0C35589A92385FCB441B4A92BA03D00429',
};
const BCRYPT_OF_80_X = '$2b$04$hdgkQWor4CWNNT2aV/dyFuC4SvR3TUXkQLgnLOvQw9ihfbV4okOb2';

const importer =
  (site) =>
  async (file, query = '') =>
    (await site.admin('POST', `/users/import${query}`, file)).json();

test("other libraries' hashes refuse a wrong password, sign in, and are upgraded", async () => {
  const site = await startSite({
    env: { AUTH_LEGACY_SALT: 'pepper' },
    config: { rateLimits: { address: { attempts: 100, seconds, blockSeconds: 1 } } },
  });
  const users = Object.entries({ ...HASHES, long: BCRYPT_OF_80_X }).map(([username, password_hash]) => ({
    username,
    password_hash,
  }));
  expect(await importer(site)(users)).toMatchObject({
    imported: 8,
    skipped: 0,
    errors: [],
    ignoredColumns: [],
    dryRun: false,
  });
  for (const username of Object.keys(HASHES)) {
    expect([username, (await site.login({ username, password: 'wrong' })).status]).toEqual([username, 401]);
    const { id } = await (await site.login({ username, password: TYPED })).json();
    expect(await site.store.command('HGET', `${site.prefix}:user:${id}`, 'passwordHash')).toMatch(
      /^\$argon2id\$v=19\$m=19456,t=2,p=1\$/,
    );
    expect((await site.login({ username, password: TYPED.normalize('NFC') })).status).toBe(200);
  }
  expect((await site.login({ username: 'long', password: 'x'.repeat(80) })).status).toBe(200);
});

test('bad rows are reported by number, a dry run and a repeat change nothing', async () => {
  const site = await startSite();
  const send = importer(site);
  const file = [
    'username,email,role,password_hash',
    `bo,bo@example.com,EDITOR,${HASHES.bcrypt}`,
    `,cy@example.com,,${HASHES.argon2id}`,
    '',
    `BO,,viewer,${HASHES.bcrypt}`,
    `di,,owner,${HASHES.bcrypt}`,
    `ed,ada@example.com,,${HASHES.bcrypt}`,
    'fay,,,my clear password',
    'gil,,,',
    `hal,,,${HASHES.bcrypt.replace('$06$', '$31$')}`,
    `ida,,,"${HASHES.argon2i.replace('m=4096', 'm=2097152')}"`,
    `jo,,,${HASHES.pbkdf2.replace(':1000:', ':999999999:')}`,
    `kit,,,${HASHES.sha256}`,
    `lu,,,${HASHES.bcrypt},extra`,
  ].join('\n');
  const causes = {
    5: /row 2/,
    6: /role/,
    7: /e-mail/,
    8: /known form/,
    10: /bcrypt cost/,
    11: /Argon2 cost/,
    12: /iterations/,
    13: /AUTH_LEGACY_SALT/,
    14: /more cells/,
  };
  const errors = Object.entries(causes).map(([row, cause]) => ({
    row: Number(row),
    message: expect.stringMatching(cause),
  }));
  const users = async () => (await (await site.admin('GET', '/users')).json()).items;
  for (const query of ['?dryRun=true', '?dry-run', '?dry_run=1'])
    expect(await send(file, query)).toMatchObject({
      imported: 3,
      skipped: 0,
      errors,
      ignoredColumns: [],
      dryRun: true,
    });
  expect(await users()).toHaveLength(1);
  expect(JSON.stringify(await send(file))).not.toContain('my clear password');
  const after = await users();
  expect(after.map(({ username, role }) => `${username} ${role}`)).toEqual([
    'Ada editor',
    'bo editor',
    'cy@example.com viewer',
    'gil viewer',
  ]);
  expect(await send(file.replace('EDITOR', 'admin'))).toMatchObject({
    imported: 0,
    skipped: 3,
    errors,
    ignoredColumns: [],
    dryRun: false,
  });
  expect(await users()).toEqual(after);

  const many = Array.from({ length: 150 }, (_, n) => ({ username: `user${n}`, password_hash: HASHES.bcrypt }));
  const [one, other] = await Promise.all([send(many), send(many)]);
  expect([one.imported + other.imported, one.skipped + other.skipped]).toEqual([150, 150]);
  for (const tooMuch of ['x'.repeat(4_000_001), JSON.stringify(Array(10_001).fill({}))])
    expect((await send(tooMuch)).error).toBe('too_large');
});

test('a dry run is never taken for a real one, and no column is misread or dropped in silence', async () => {
  const site = await startSite();
  const users = [
    {
      username: 'bo',
      email: 'bo@example.com',
      email2: 'x@example.com',
      banned: true,
      role: 'admin',
      password_hash: HASHES.bcrypt,
    },
  ];
  const upload = async (fields) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.set(name, value);
    return (
      await fetch(`${site.url}/api/admin/users/import`, { method: 'POST', body, headers: bearer(ADMIN_TOKEN) })
    ).json();
  };
  const file = new Blob([JSON.stringify(users)]);
  expect(await upload({ file, dry_run: 'true' })).toMatchObject({
    imported: 1,
    dryRun: true,
    ignoredColumns: ['email2'],
  });
  expect((await upload({ users: file })).message).toMatch(/field named file/);
  expect((await importer(site)({ dryRun: true, users })).message).toMatch(/dry run/);
  expect((await upload({ file })).imported).toBe(1);
  expect((await (await site.admin('GET', '/users?search=bo')).json()).items).toMatchObject([
    { email: 'bo@example.com', disabled: true },
  ]);
  expect(await site.events('user=bo')).toMatchObject([{ action: 'user_created', detail: 'admin, by import' }]);
});

const PEOPLE = [
  { username: 'Zoë', email: 'zoe@example.com', role: 'editor', password_hash: HASHES.argon2id },
  { username: '007', role: 'viewer', password_hash: HASHES.bcrypt },
];
const csv = (delimiter, header = ['username', 'email', 'role', 'password_hash'], quote = '"') =>
  [header, ...PEOPLE.map((one) => [one.username, one.email ?? '', one.role, `${quote}${one.password_hash}${quote}`])]
    .map((row) => row.join(delimiter))
    .join('\r\n');
const EXCEL = `Staff list;;;\r\n;;;\r\n${csv(';', ['User Name', 'E-Mail', 'ROLE', 'Password Hash'], '').replace('\r\n007', '\r\n;;;\r\n 007 ')}\r\n;;;\r\n`;

test.each([
  ['clean CSV', csv(',')],
  ['an unquoted hash', csv(',', undefined, '')],
  ['a BOM and old Mac line ends', `\ufeff${csv(',').replaceAll('\r\n', '\r')}`],
  ['a sep= line', `sep=|\n${csv('|')}`],
  ['Excel, as UTF-8', `\ufeff${EXCEL}`],
  ['Excel, as UTF-16', Buffer.from(`\ufeff${EXCEL.replaceAll(';', '\t')}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(csv(','), 'utf16le').swap16()],
  ['JSON', JSON.stringify(PEOPLE, null, 2).replaceAll('password_hash', 'passwordHash')],
  ['JSON under a name', JSON.stringify({ users: PEOPLE })],
  ['JSON Lines', `${PEOPLE.map((one) => JSON.stringify(one)).join('\r\n\r\n')}\n`],
])('%s gives the same users', (_, file) => {
  const cells = PEOPLE.map(({ password_hash, ...others }) => ({ ...others, passwordhash: password_hash }));
  expect(rowsIn(file).map(({ values }) => values)).toEqual(cells);
});

test.each([
  [/UTF-8/, Buffer.from(csv(','), 'latin1')],
  [/workbook/, 'PK\x03\x04'],
  [/empty/, '\ufeff\r\n'],
  [/password_hash/, 'bo,secret\ncy,secret'],
  [/twice/, 'username,password_hash,User Name\n'],
  [/unclosed quote/, 'username,password_hash\n"bo,x\ncy,y'],
  [/not valid JSON/, '[{"username": "bo"},'],
])('a file that cannot be read names the cause: %s', async (cause, file) => {
  await expect(usersIn(file)).rejects.toThrow(cause);
});

test('rows that a stray quote swallows are reported, a note may span lines, and empty rows at the end do not count', () => {
  const row = (name, note) => `${name},${HASHES.bcrypt},${note}`;
  const lines = [
    row('al', '"big'),
    row('bo', 'x'),
    row('cy', '27"'),
    row('di', `"devices,\n${'a'.repeat(32)}"`),
    row('ed', ''),
  ];
  const file = `username,password_hash,note\n${lines.join('\n')}${'\n,,'.repeat(20)}`;
  expect(rowsIn(file, 3)).toMatchObject([
    { row: 2, problem: expect.stringContaining('rows 2 to 4') },
    { row: 5, values: { username: 'di' } },
    { row: 7, values: { username: 'ed' } },
  ]);
});

test('the word "Disabled" is not read as false, and a misspelt dry run imports nothing', async () => {
  const site = await startSite();
  const file = `username,password_hash,disabled\nbo,${HASHES.bcrypt},Disabled\ncy,${HASHES.bcrypt},t`;
  expect((await importer(site)(file, '?dry=true')).message).toMatch(/dryRun/);
  expect(await importer(site)(file)).toMatchObject({
    imported: 1,
    errors: [{ row: 2, message: expect.stringContaining('disabled: must be true or false.') }],
  });
  expect((await (await site.admin('GET', '/users?search=cy')).json()).items).toMatchObject([{ disabled: true }]);
});
