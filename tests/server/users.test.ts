import { expect, test } from 'vitest';
import { GatehouseError } from '../../lib/core/errors.js';
import { createGatehouse } from '../../lib/server/index.js';
import { collectBackground } from '../support/background.js';
import { argon2, cookiesOf, PASSWORD, startSite } from '../support/site.js';
import { signedIn } from '../support/visitor.js';

const codeOf = (work) =>
  work.then(
    () => 'done',
    (thrown) => (thrown instanceof GatehouseError ? thrown.code : thrown),
  );

test('a user is created, found, changed and deleted, with one event each by the server', async () => {
  const settle = collectBackground();
  const site = await startSite();
  const events = [];
  const hooks = { onEvent: (event) => void events.push(event) };
  const { users } = createGatehouse({ argon2 }, { env: site.variables, log: () => undefined, hooks });
  const given = { username: 'bo', name: 'Bo B', email: 'bo@example.com', groups: ['a'], metadata: { n: 1 } };
  const bo = await users.create({ ...given, password: PASSWORD });
  expect(bo).toMatchObject({ ...given, role: 'viewer', emailVerified: false });
  expect(await Promise.all([users.get(bo.id), users.find(' BO '), users.find('Bo@example.com')])).toEqual([bo, bo, bo]);
  expect(await users.list({ search: 'b' })).toEqual({ items: [bo], nextCursor: null });
  const session = await signedIn(site, { username: 'bo' });
  await users.update(bo.id, (user) => ({ metadata: Object.assign(user.metadata, { n: undefined, m: 2 }) }));
  expect((await users.update(bo.id, { removeGroups: ['a'] })).metadata).toEqual({ m: 2 });
  await expect(users.update(bo.id, () => undefined)).rejects.toThrow('a function that returns them');
  await users.delete(bo.id);
  expect([await users.get(bo.id), await users.find('bo'), await session.status('/api/me')]).toEqual([null, null, 401]);
  await settle();
  expect(events.map(({ actor, action }) => `${actor} ${action}`)).toEqual(
    ['user_created', 'metadata_changed', 'groups_changed', 'user_deleted'].map((action) => `server ${action}`),
  );
});

test('it refuses what the admin routes refuse, and what JSON would not keep', async () => {
  const site = await startSite();
  const { users } = site.auth();
  const root = await users.create({ username: 'root', role: 'admin' });
  const circle = { list: [] };
  circle.list.push(circle);
  const bad = [
    ...[{ at: new Date() }, { n: Number.NaN }, { n: 1n }, { list: [undefined] }, circle].map((metadata) => ({
      metadata,
    })),
    ...[{ role: 'king' }, { id: root.id }, { addGroups: ['a'], removeGroups: ['a'] }, undefined],
  ];
  for (const changes of bad) expect(await codeOf(users.update(site.ada.id, changes))).toBe('invalid_request');
  expect([
    await codeOf(users.create({ username: 'ADA' })),
    await codeOf(users.create({ username: 'bo', password: 'short' })),
    await codeOf(users.get(undefined)),
    await codeOf(users.update('nobody', { name: 'x' })),
    await codeOf(users.update(root.id, { role: 'viewer' })),
    await codeOf(users.delete(root.id)),
  ]).toEqual(['username_taken', 'invalid_request', 'invalid_request', 'not_found', 'last_admin', 'last_admin']);
});

test('webhooks at the same moment lose nothing, and a live session gets the group', async () => {
  const site = await startSite({ config: { rules: [{ path: '/pro', access: { group: 'g0' } }] } });
  const { users } = site.auth();
  const ada = await signedIn(site);
  expect(await ada.status('/pro')).toBe(403);
  const groups = ['g0', 'g1', 'g2', 'g3'];
  await Promise.all(
    groups.flatMap((group) => [
      users.update(site.ada.id, { addGroups: [group] }),
      users.update(site.ada.id, ({ metadata }) => ({ metadata: { paid: Number(metadata.paid ?? 0) + 1 } })),
    ]),
  );
  const after = await users.get(site.ada.id);
  expect([after.groups.toSorted(), after.metadata]).toEqual([groups, { paid: 4 }]);
  site.wait(60);
  const hop = (await site.get('/pro', ada.headers())).headers.get('location');
  expect(await site.status('/pro', cookiesOf(await site.get(hop, ada.headers())))).toBe(200);
});
