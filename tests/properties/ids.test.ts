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
const LOOKALIKES = [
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
].flat();
const piece = fc.constantFrom(...':|/%.\\"#?&+;*', '1', 'a', 'A', 'ß', '😀', 'ended', '%2F');
const anyId = fc.string({ unit: piece, minLength: 1, maxLength: 6 }).filter((id) => userId.safeParse(id).success);

/** Neighbours are pairs. The first of each is acted on, and the second must notice nothing. */
const IDS = [...LOOKALIKES, ...fc.sample(fc.uniqueArray(anyId, { minLength: 8, maxLength: 8 }), { seed: 1 })[0]];
const onProgress = () => undefined;

test('any two ids stay apart through sign-in, refresh, revocation, disabling, deletion, backup and restore', async () => {
  const site = await startSite({ env: { AUTH_REVOCATION_LAG: '0' } });
  const { services, importUser, signIn } = await createSeeder(site);
  const enter = async (id) => (await signIn(await requireAccount(services, id), 'cookie')).headers;
  const statuses = (held) => Promise.all(['/edit/a', '/api/me'].map((path) => site.status(path, held)));
  const pairs = [];
  for (let at = 0; at < IDS.length; at += 2) {
    const [one, other] = [await importUser({ id: IDS[at] }), await importUser({ id: IDS[at + 1] })];
    pairs.push({ ...one, path: `/users/${idInUrl(one.id)}`, bystander: await enter(other.id), held: {} });
  }
  async function expectOnlyEnded({ id, held, bystander }) {
    expect([await statuses(held), await statuses(bystander)].flat(), id).toEqual([401, 401, 200, 200]);
  }

  for (const pair of pairs) {
    const { id, username, path } = pair;
    const { refresh_token } = await site.tokens({ username });
    const renewed = bearer((await (await site.refresh(refresh_token)).json()).access_token);
    expect(await (await site.get('/api/me', renewed)).json()).toMatchObject({ id, role: 'editor' });
    expect(await site.status('/edit/a', renewed), id).toBe(200);
    await site.admin('DELETE', `${path}/sessions`);
    await expectOnlyEnded({ ...pair, held: renewed });

    const held = await enter(id);
    await site.admin('PATCH', path, { disabled: true });
    await expectOnlyEnded({ ...pair, held });
    // The gate refuses a path that has `..` in any reading.
    await site.admin('PATCH', id.includes('.') ? path : `/users/${encodeURIComponent(id)}`, { disabled: false });
    const events = await site.events(`user=${encodeURIComponent(id)}`);
    expect(new Set(events.map(({ target, actor }) => target ?? actor))).toEqual(new Set([id]));
    pair.held = await enter(id);
  }
  for (const [at, id] of IDS.entries())
    if (at % 2 === 1) expect(await site.events(`user=${idInUrl(id)}`), id).toEqual([]);
  const page = await (await site.admin('GET', '/users?limit=9')).json();
  const rest = await (await site.admin('GET', `/users?cursor=${page.nextCursor}`)).json();
  expect([...page.items, ...rest.items].map(({ id }) => id).sort()).toEqual([...IDS, site.ada.id].sort());

  let text = '';
  for await (const line of backUp(services)) text += `${JSON.stringify(line)}\n`;
  for (const pair of pairs) {
    await site.admin('DELETE', pair.path);
    await expectOnlyEnded(pair);
  }
  site.wait(1);
  const merged = await restore(services, readBackup(text), { merge: true, onProgress });
  expect(merged).toMatchObject({ users: pairs.length, clashes: [] });
  for (const pair of pairs) {
    await expectOnlyEnded(pair);
    expect(await statuses(await enter(pair.id)), pair.id).toEqual([200, 200]);
  }

  await importUser({ id: 'added:later' });
  await replace(services, readBackup(text), { keepCopy: async () => 'copy', onProgress });
  site.wait(6);
  expect((await site.admin('GET', `/users/${idInUrl('added:later')}`)).status).toBe(404);
  for (const { id, path } of pairs) expect((await (await site.admin('GET', path)).json()).id).toBe(id);
});
