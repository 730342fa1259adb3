import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { idInUrl, userId } from '../../lib/accounts/users/ids.js';
import { requireAccount } from '../../lib/accounts/users/lookup.js';
import { backUp } from '../../lib/cli/backup/backup.js';
import { readBackup } from '../../lib/cli/backup/read.js';
import { replace } from '../../lib/cli/backup/replace.js';
import { restore } from '../../lib/cli/backup/restore.js';
import { createSeeder } from '../support/seed.js';
import { bearer, startSite } from '../support/site.js';

// The site's clock is moved instead of waiting for its instances to see that it is closed.
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => undefined }));

/** Pairs that a careless split, fold or decoding would take for one id. */
const PAIRS = [
  ['auth0|abc', 'auth0%7Cabc'],
  ['1', '1:9999999999999'],
  ['f:0b6e2f0e-6a51-4c36-9f5e-3f1f6f1c2d3e:kim', 'f'],
  ['samlp|conn|kim@example.com', 'samlp|conn|kim@example'],
  ['a/b', 'a/../b?c#d'],
  ['100%', '100%25'],
  ['__proto__', 'constructor'],
  ['Ünï', 'Ünï'.normalize('NFD')],
  ['user_2x', 'USER_2X'],
  [`${'é'.repeat(63)}:1`, '"\'\\<*]]'],
];
const piece = fc.constantFrom(...':|/%.\\"#?&+;*', '1', 'a', 'A', 'ß', '😀', 'ended', '%2F');
const anyId = fc.string({ unit: piece, minLength: 1, maxLength: 6 }).filter((id) => userId.safeParse(id).success);

async function checkPair(ids) {
  const site = await startSite({ env: { AUTH_REVOCATION_LAG: '0' } });
  const { services, importUser, signIn } = await createSeeder(site);
  const [one, other] = [await importUser({ id: ids[0] }), await importUser({ id: ids[1] })];
  const path = `/users/${idInUrl(one.id)}`;
  // Past the password, which is tried once below, to save hashes.
  const enter = async ({ id }) => (await signIn(await requireAccount(services, id), 'cookie')).headers;
  const statuses = async (held) => [await site.status('/edit/a', held), await site.status('/api/me', held)];
  const bystander = await enter(other);
  async function expectOnlyEnded(held) {
    expect([await statuses(held), await statuses(bystander)].flat()).toEqual([401, 401, 200, 200]);
  }

  const first = await site.tokens({ username: one.username });
  const renewed = bearer((await (await site.refresh(first.refresh_token)).json()).access_token);
  expect(await (await site.get('/api/me', renewed)).json()).toMatchObject({ id: one.id, role: 'editor' });
  expect(await statuses(renewed)).toEqual([200, 200]);
  await site.admin('DELETE', `${path}/sessions`);
  await expectOnlyEnded(renewed);

  const second = await enter(one);
  await site.admin('PATCH', `/users/${encodeURIComponent(one.id)}`, { disabled: true });
  await expectOnlyEnded(second);
  await site.admin('PATCH', path, { disabled: false });
  const targets = (await site.events(`user=${encodeURIComponent(one.id)}`)).map((event) => event.target ?? event.actor);
  expect(new Set(targets)).toEqual(new Set([one.id]));
  const page = await (await site.admin('GET', '/users?limit=2')).json();
  const rest = await (await site.admin('GET', `/users?cursor=${page.nextCursor}`)).json();
  expect([...page.items, ...rest.items].map(({ id }) => id).sort()).toEqual([...ids, site.ada.id].sort());

  const third = await enter(one);
  let text = '';
  for await (const line of backUp(services)) text += `${JSON.stringify(line)}\n`;
  await site.admin('DELETE', path);
  await expectOnlyEnded(third);
  site.wait(1);
  const onProgress = () => undefined;
  const merged = await restore(services, readBackup(text), { merge: true, onProgress });
  expect(merged).toMatchObject({ users: 1, clashes: [], unknownRoles: [] });
  await expectOnlyEnded(third);
  expect(await statuses(await enter(one))).toEqual([200, 200]);

  const later = await importUser({ id: 'added:later' });
  await replace(services, readBackup(text), { keepCopy: async () => 'copy', onProgress });
  site.wait(6);
  expect((await site.admin('GET', `/users/${idInUrl(later.id)}`)).status).toBe(404);
  expect((await (await site.admin('GET', path)).json()).id).toBe(one.id);
}

test('any two ids stay apart through sign-in, refresh, revocation, disabling, deletion, backup and restore', async () => {
  const pairs = fc.uniqueArray(anyId, { minLength: 2, maxLength: 2 });
  const examples = PAIRS.map((pair) => [pair]);
  await fc.assert(fc.asyncProperty(pairs, checkPair), {
    seed: 1,
    numRuns: PAIRS.length + 3,
    examples,
    endOnFailure: true,
  });
}, 120_000);
