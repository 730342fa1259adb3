import { expect, test } from 'vitest';
import { cookiesOf, startSite } from '../../support/site.js';

async function siteWithAdmins() {
  const site = await startSite();
  await site.changeAda({ role: 'admin' });
  const bo = await (await site.addUser({ username: 'bo', role: 'admin' })).json();
  const [asAda, asBo] = [cookiesOf(await site.login()), cookiesOf(await site.login({ username: 'bo' }))];
  return { site, bo, asAda, asBo, hold: `${site.prefix}:hold:${bo.id}` };
}

/** Runs a rival's request to its end just before each commit that `isMeant` picks. */
function raceWith(site, isMeant, rival) {
  let isBusy = false;
  site.faults.choose = (sent) => {
    if (isBusy || !isMeant(sent)) return undefined;
    return async (res, deliver) => {
      isBusy = true;
      await rival();
      isBusy = false;
      const { status, text } = await deliver();
      res.writeHead(status).end(text);
    };
  };
}

const isSecuring = (sent) => sent.includes('securedBelow') && sent.includes('HSET');

test.each(['asBo', 'asAda'])(
  'edits without pause (%s) do not keep an administrator from being secured',
  async (who) => {
    const { site, bo, hold, ...callers } = await siteWithAdmins();
    const answers = [];
    raceWith(site, isSecuring, async () => {
      answers.push((await site.patch(`/api/admin/users/${bo.id}`, { role: 'admin' }, callers[who])).status);
    });
    expect((await site.admin('POST', `/users/${bo.id}/secure`, {})).status).toBe(200);
    expect([answers, await site.store.command('EXISTS', hold)]).toEqual([[200, 409], 0]);
  },
);

test("nor do new secrets for the administrator's client", async () => {
  const { site, bo, asBo } = await siteWithAdmins();
  const settings = { name: 'Job', type: 'confidential', grantTypes: ['client_credentials'] };
  const { clientId } = await (await site.post('/api/admin/clients', settings, asBo)).json();
  raceWith(site, isSecuring, () => site.post(`/api/admin/clients/${clientId}/secret`, {}, asBo));
  expect(await (await site.admin('POST', `/users/${bo.id}/secure`, {})).json()).toMatchObject({
    lockedClients: ['Job'],
  });
});

test('administrators who edit themselves from six loops can be disabled', async () => {
  const { site, bo, asBo } = await siteWithAdmins();
  let isEditing = true;
  const edit = async () => (await site.patch(`/api/admin/users/${bo.id}`, { role: 'admin' }, asBo)).text();
  const loops = Array.from({ length: 6 }, async () => {
    while (isEditing) await edit();
  });
  await edit();
  const { status } = await site.admin('PATCH', `/users/${bo.id}`, { disabled: true });
  isEditing = false;
  await Promise.all(loops);
  expect(status).toBe(200);
});

test("only securing takes another's hold, and nobody else removes it", async () => {
  const { site, bo, hold } = await siteWithAdmins();
  const { command } = site.store;
  // The first try meets a conflict. During the second, its hold is taken over.
  const rivals = [
    () => command('HINCRBY', `${site.prefix}:user:${bo.id}`, 'revision', 1),
    () => command('SET', hold, 'theirs'),
  ];
  raceWith(
    site,
    (sent) => sent.includes('revision') && sent.includes('HSET'),
    () => rivals.shift()?.(),
  );
  const { status } = await site.admin('PATCH', `/users/${bo.id}`, { role: 'viewer' });
  expect([status, await command('GET', hold)]).toEqual([409, 'theirs']);
  expect((await site.admin('POST', `/users/${bo.id}/secure`, {})).status).toBe(200);
});
