import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { nameGroups } from '../../../lib/features/import/groups.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD, startSite } from '../../support/site.js';

const hex = (password) => createHash('sha256').update(password).digest('hex');
const password_hash = `sha256:${hex(PASSWORD)}`;
const SECRET = 'JBSWY3DPEHPK3PXP';

async function start() {
  const site = await startSite();
  return {
    site,
    send: async (file, query = '') => (await site.admin('POST', `/users/import${query}`, file)).json(),
    user: async (id) => (await site.admin('GET', `/users/${id}`)).json(),
    signIn: (username, password = PASSWORD) => site.login({ username, password }),
  };
}

test('the dry run counts what the import then keeps and loses', async () => {
  const { site, send, user, signIn } = await start();
  const file = [
    { id: 1, username: 'al', name: 'Al', role: 'member', groups: 'hr', metadata: { plan: 'pro' }, password_hash },
    { id: 2, username: 'bo', banned_until: '2099-01-01', password_hash },
    { id: 3, username: 'cy', banned_until: '2001-01-01', is_superuser: true, pasword_hash: password_hash },
    { id: 4, username: 'di', deleted_at: '2020-01-01', password_hash },
    { id: 5, username: 'ed', totp_secret: SECRET, password_hash },
    { id: 6, username: 'flo', mfa_enabled: true, expires: '2001-01-01', password_hash },
    { id: 1, username: 'gus' },
    { username: 'hal', totp_secret: 'hunter2!' },
  ];
  const dry = await send(file, '?dryRun');
  expect(dry).toMatchObject({
    ...{ format: 'hand-made', imported: 5, deleted: 1, disabled: 2, withoutPassword: 1, mustEnrol: 1 },
    roles: { viewer: 5 },
    kept: { id: 5, password: 4, name: 1, groups: 1, metadata: 1, authenticator: 1 },
    ignoredColumns: ['is_superuser', 'pasword_hash'],
    errors: [
      { row: 7, message: 'The id repeats row 1.' },
      { row: 8, message: expect.stringMatching(/^totp_secret(?!.*hunter)/) },
    ],
  });
  expect(Object.keys(dry.lost)).toEqual([
    expect.stringContaining('end of a ban'),
    expect.stringContaining('pasword_hash'),
  ]);
  expect(await send(file)).toEqual({ ...dry, dryRun: false });
  expect(await (await signIn('al')).json()).toMatchObject({ id: '1', role: 'viewer', groups: ['hr'] });
  for (const name of ['bo', 'di', 'flo']) expect([name, (await signIn(name)).ok]).toEqual([name, false]);
  expect(await user('5')).toMatchObject({ factors: { totp: true } });
  expect(JSON.stringify(await site.store.command('HGETALL', `${site.prefix}:user:5`))).not.toContain(SECRET);
  expect((await send([{ id: 1, username: 'other' }], '?update')).errors[0].message).toMatch(/has this id/);
});

test('options map, ignore and unsalt, in a query or a form, and a misspelt one imports nothing', async () => {
  const { site, send, signIn } = await start();
  const file = `Konto,Rang,state,Kennwort\nbo,Owner,CA,${hex(PASSWORD)}`;
  const good = {
    columns: 'konto=username, Rang=role,Kennwort=password_hash',
    roles: 'owner=admin',
    ignore: 'state',
    unsalted: 'on',
  };
  async function upload(fields) {
    const body = new FormData();
    for (const [name, value] of Object.entries({ ...fields, file: new Blob([file]) })) body.set(name, value as string);
    return (
      await fetch(`${site.url}/api/admin/users/import`, { method: 'POST', body, headers: bearer(ADMIN_TOKEN) })
    ).json();
  }
  const slips = [
    ...[{ dryrn: 'true' }, { dryRun: 'true', dry_run: 'false' }, { update: 'maybe' }, { ignore: 'state,stat' }],
    ...[{ roles: 'owner=boss' }, { roles: 'ownr=admin' }, { roles: 'owner' }, { columns: 'Konto=username,Rang=rol' }],
  ];
  for (const slip of slips) {
    expect([slip, (await upload({ ...good, ...slip })).error]).toEqual([slip, 'invalid_request']);
    expect((await send(file, `?${new URLSearchParams({ ...good, ...slip })}`)).error).toBe('invalid_request');
  }
  expect(await upload(good)).toMatchObject({ imported: 1, roles: { admin: 1 }, ignoredColumns: ['state'] });
  expect(await (await signIn('bo')).json()).toMatchObject({ role: 'admin' });
  const nested = [{ username: 'cy', plan: { status: 'gold' }, extra: { gesperrt: true } }];
  expect(await send(nested, '?ignore=plan.status&columns=extra.gesperrt=disabled')).toMatchObject({ disabled: 1 });
});

test('an update applies a corrected file once, with an event for each change', async () => {
  const { site, send, user, signIn } = await start();
  await send([
    { id: 1, username: 'al', email: 'al@exmple.com', role: 'editor', name: 'Al' },
    { id: 2, username: 'bo', password_hash },
    { id: 3, username: 'cy', disabled: true },
    { id: 4, username: 'di' },
  ]);
  const session = cookiesOf(await signIn('bo'));
  const file = [
    { id: 1, username: 'al', email: 'al@example.com', password_hash },
    { id: 2, username: 'bo', active: false },
    { id: 3, username: 'cy', disabled: false, totp_secret: SECRET },
    { id: 4, username: 'di', deleted: true },
  ];
  expect((await send(file)).warnings).toMatchObject(
    [2, 3, 4].map((row) => ({ row, message: expect.stringMatching(/with update/) })),
  );
  expect(await send(file, '?update&dryRun')).toMatchObject({ updated: 4, warnings: [] });
  expect((await site.post('/api/refresh', {}, session)).ok).toBe(true);
  expect(await send(file, '?update')).toMatchObject({ imported: 0, updated: 4, errors: [], warnings: [] });
  expect(await send(file, '?update')).toMatchObject({ updated: 0, skipped: 3 });
  expect(await Promise.all(['1', '2', '3', '4'].map(user))).toMatchObject([
    { email: 'al@example.com', role: 'editor', name: 'Al', hasPassword: true },
    { disabled: true, sessions: [] },
    { disabled: false, factors: { totp: true } },
    { disabled: true },
  ]);
  expect(await site.events('action=user_disabled')).toHaveLength(2);
});

test('an update undoes nothing that was done since, and leaves other accounts and the last administrator', async () => {
  const { site, send, user, signIn } = await start();
  await send([
    { id: 1, username: 'al', password_hash },
    { id: 2, username: 'bo', disabled: true },
    { id: 3, username: 'cy' },
    { id: 4, username: 'di', role: 'admin' },
    { id: 5, username: 'ed' },
  ]);
  await signIn('al');
  for (const disabled of [false, true]) await site.admin('PATCH', '/users/2', { disabled });
  await site.admin('POST', '/users/3/secure', {});
  await site.addUser({ username: 'own' });
  const other = `sha256:${hex('another')}`;
  const file = [
    { id: 1, username: 'al', password_hash: other },
    { id: 2, username: 'bo', disabled: false },
    { id: 3, username: 'cy', password_hash: other },
    { id: 4, username: 'di', disabled: true },
    { username: 'own', disabled: true },
    { id: 9, username: 'ed', deleted: true },
    { id: 5, username: 'ed' },
  ];
  expect(await send(file, '?update')).toMatchObject({
    updated: 0,
    errors: [{ row: 4, message: expect.stringMatching(/administrator/) }],
    warnings: [
      { row: 2, message: expect.stringMatching(/Not updated.*disabled/) },
      { row: 5, message: expect.stringMatching(/is disabled.*by hand/) },
    ],
  });
  expect([(await signIn('al')).ok, (await signIn('own')).ok]).toEqual([true, true]);
  expect(await Promise.all(['2', '3', '4', '5'].map(user))).toMatchObject([
    ...[{ disabled: true }, { hasPassword: false }, { disabled: false }, { disabled: false }],
  ]);
});

test('group names are respelt, and two never become one', () => {
  const names = ['/Sales Team', 'Équipe', 'hr', 'HR', 'a b', 'a.b', 'R&D', 'x'.repeat(33)];
  expect(Object.fromEntries(nameGroups(names))).toEqual({ '/Sales Team': 'sales-team', Équipe: 'equipe', hr: 'hr' });
});

test.each([
  ['e-mail', { email: 'new@example.com' }, { emailVerified: false }],
  ['factor', { mfa_enabled: true }, { mustEnrol: true }],
])('an update of the %s ends the sessions', async (_, change, after) => {
  const { site, send, user } = await start();
  const row = { id: 1, username: 'al', email: 'al@example.com' };
  await send([{ ...row, email_verified: true, password_hash }]);
  const session = cookiesOf(await site.login({ username: 'al', password: PASSWORD }));
  expect(await send([{ ...row, ...change }], '?update')).toMatchObject({ updated: 1 });
  expect(await user('1')).toMatchObject({ ...after, sessions: [] });
  expect((await site.post('/api/refresh', {}, session)).ok).toBe(false);
});

test('an update does not take another account for its user by the name alone', async () => {
  const { site, send } = await start();
  await site.addUser({ username: 'own' });
  const report = await send([{ username: 'own', email: 'other@example.com' }], '?update');
  expect(report).toMatchObject({ skipped: 0, errors: [{ message: expect.stringMatching(/has this name/) }] });
});
