import { expect, test } from 'vitest';
import { rowsIn, usersIn } from '../../support/import-files.js';

const HASH = '$2b$06$XOIeLKrVOmglqAvVZWzRNe5Cv.dfGHjYeStfV9hKoCCqpDzNYixea';
const refusal = (file, most = 1000) => usersIn(file, most).then(String, ({ message }) => message);
const userWith = async (fields) => (await usersIn(JSON.stringify([{ username: 'bo', ...fields }])))[0];

test('NULL and \\N are empty, and a user named Null is not', () => {
  expect(rowsIn('username,email,role\nNull,NULL,\\N').map(({ values }) => values)).toEqual([{ username: 'Null' }]);
});

test.each([
  ['[\n{"username": "bo"},\n{"username": hunter2}\n]', 3],
  ['[\n{"username": "bo"}\n{"username": "hunter2"}\n]', 3],
  ['{"users": [\r\n{"a": []},\r\n{"b": "hunter2"},\r\n]}', 4],
  ['{"users": [\n{"username": "bo"},\n{"username": "hunter2"}\n', 3],
  ['[\n{"username": "hunter2\n"}]', 2],
])('bad JSON gets its line, and is not quoted: %j', async (file, line) => {
  expect(await refusal(file)).toBe(`The file is not valid JSON or JSON Lines: see line ${line}.`);
});

test('a broken line of JSON Lines stops only itself, even the first', async () => {
  expect(await usersIn('{"username": "al"\n\n{"username": "bo"}\n{"username":\n{"username": "cy"}')).toMatchObject([
    { row: 1, problem: expect.any(String) },
    { row: 3, username: 'bo' },
    { row: 4, problem: expect.any(String) },
    { row: 5, username: 'cy' },
  ]);
});

test("an unknown file's error names its columns, and never a first row that may be a user", async () => {
  expect(await refusal(`Konto;Kennwort\nbo;${HASH}`)).toContain('Its columns are Konto, Kennwort.');
  expect(await refusal('[{"who": "bo", "secret": "hunter"}]')).toContain('Its columns are who, secret.');
  for (const file of ['bo,hunter\ncy,hunter', `bo,hunter,${HASH}\ncy,x,${HASH}`, 'user,hunter\nbo,x'])
    expect(await refusal(file)).toMatch(/^(?!.*(hunter|\$2b)).*Give it a header/);
});

const deep = `${'['.repeat(70)}${']'.repeat(70)}`;

// Each ends in a byte that is no UTF-8, so only a count from before the decoding can give these errors.
test.each([
  ['a table', `title\nusername\n${'bo\n'.repeat(11)}`, /10 rows/],
  ['a list', 'bo@example.com\n'.repeat(11), /10 rows/],
  ['JSON Lines', '{}\n'.repeat(11), /10 rows/],
  ['a flat array', `{"users":[${'0,'.repeat(10)}0]}`, /10 rows/],
  ['nested JSON', deep, /nested/],
  ['nested JSON Lines', `{}\n{"a":${deep}}`, /nested/],
  ['a wide row', `username\n${','.repeat(20_000)}`, /cells/],
  ['brackets', JSON.stringify([1, 2, 3, 4, 5, 6].reduce<unknown[]>((all) => Array(8).fill(all), [])), /too many lists/],
])('too much is refused before it is parsed: %s', async (_, file, cause) => {
  expect(await refusal(Buffer.concat([Buffer.from(file), Buffer.of(0xff)]), 10)).toMatch(cause);
});

test('a file at the limit is read, whatever its cells hold', async () => {
  expect(await usersIn(`title\nusername,note\n${'bo,"a\n""b""\nc"\n'.repeat(10)},\n`, 10)).toHaveLength(10);
  expect(await usersIn(JSON.stringify(Array(10).fill({ username: `"${deep},,,,,,,,,,,` })), 10)).toHaveLength(10);
});

test.each([
  ...[{ active: 'no' }, { is_active: 0 }, { Enabled: 'FALSE' }, { status: 'Suspended' }, { state: 'blocked' }],
  ...[{ blocked: 't' }, { suspended_at: '2020-01-02 03:04:05+00' }, { isLocked: true }, { active: true, banned: 1 }],
  ...[
    { account: { flags: { locked: true } } },
    { metadata: '{"banned":true}' },
    { attributes: { enabled: ['false'] } },
  ],
])('%j disables', async (fields) => {
  expect(await userWith(fields)).toMatchObject({ disabled: true });
});

test.each([
  [
    { active: 'Y', deleted_at: '0000-00-00 00:00:00', last_active: 'today', address: { state: 'CA' } },
    { disabled: false },
  ],
  [{ ban: { until: '2099-01-01' } }, { bannedUntil: Date.UTC(2099, 0) }],
  [{ expires: 1600000000 }, { expiresAt: 1600000000000 }],
  [{ deleted_at: '2020-01-01', role: {} }, { deleted: true }],
  [{ status: 'deleted' }, { deleted: true }],
  [{ mfa: { enabled: true } }, { hadFactor: true }],
  [{ two_factor: 'sms' }, { hadFactor: true }],
  [
    { login: 'other', user_id: 7, first_name: 'Bo', last_name: 'Li' },
    { username: 'bo', id: '7', name: 'Bo Li' },
  ],
  [{ password: HASH }, { passwordHash: HASH }],
])('%j is read', async (fields, user) => {
  expect(await userWith(fields)).toMatchObject(user);
});

test('a secret whose factor is off is not kept', async () => {
  expect(await userWith({ totp_secret: 'JBSWY3DPEHPK3PXP', mfa_enabled: false })).not.toHaveProperty('totpSecret');
});

test.each([
  ...[{ active: '' }, { active: 'hunter' }, { status: 'hunter' }, { status: 1 }, { banned_until: '01/02/2099' }],
  ...[{ login_blocked_flag: 1 }, { subscription: { active: false } }, { ban: { by: 'hunter' } }, { bans: [{ x: 1 }] }],
  ...[{ mfa_enabled: 'hunter' }, { must_change_password: true }, { password: 'hunter' }, { password: 'a'.repeat(64) }],
])('%j stops its row, and the message says what to do and quotes no value', async (fields) => {
  const { problem, passwordHash } = await userWith(fields);
  expect([problem, passwordHash]).toEqual([expect.stringMatching(/^(?!.*hunter).*ignore: /), undefined]);
});

test('a title above the header is passed over, and a row below it is not taken for it', async () => {
  for (const file of ['Email,,\nusername,role,note\nbo,,', 'username,a,b\nbo,id,name', 'username,a\nbo,"id,name,role"'])
    expect(await usersIn(file)).toMatchObject([{ username: 'bo' }]);
});

test('a footer, a second header and rows within a stray quote become no users', async () => {
  const file = 'username,email,note\nal,al@a.example,"x\nbo,bo@a.example,y"\nusername,email,note\n2 rows';
  expect((await usersIn(file)).map(({ problem }) => problem)).toEqual(
    [/stray quote/, /repeats the header/, /one cell/].map((cause) => expect.stringMatching(cause)),
  );
});
