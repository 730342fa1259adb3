import { expect, onTestFinished, test } from 'vitest';
import { collectBackground } from '../support/background.js';
import { openProvider } from '../support/oauth-provider.js';
import { createSeeder } from '../support/seed.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD } from '../support/site.js';
import { signedIn } from '../support/visitor.js';

async function start() {
  const site = await openProvider();
  onTestFinished(site.close);
  const list = `${site.prefix}:revocations`;
  /** Opens a page as a browser does, through any renewal. */
  async function visit(visitor) {
    let reply = await visitor.open('/page');
    while (reply.status === 307) reply = await visitor.open(reply.headers.get('location'));
    return reply.status;
  }
  /** As if the owner had just ended this many sessions. */
  const fill = (owner, count) =>
    site.store.command(
      'ZADD',
      `${site.prefix}:revoked-by:${owner}`,
      ...Array.from({ length: count }, (_, n) => [site.clock.now + 1e6, n]).flat(),
    );
  return { site, list, visit, fill, size: () => site.store.command('ZCARD', list) };
}

test('ending your other sessions again and again leaves one entry', async () => {
  const { site, visit, size } = await start();
  const ada = await signedIn(site);
  for (let calls = 0; calls < 40; calls++) await ada.send('DELETE', '/api/account/sessions');
  expect(await size()).toBe(1);
  site.wait(5);
  expect([await visit(ada), await visit({ open: (path) => site.get(path, site.cookies) })]).toEqual([200, 401]);
});

test('any mix of changes to one account leaves two entries at most', async () => {
  const { site, size } = await start();
  for (let round = 0; round < 3; round++) {
    const ada = await signedIn(site);
    await site.changeAda({ role: round % 2 ? 'editor' : 'viewer' });
    await ada.send('DELETE', '/api/account/sessions');
    await site.admin('DELETE', `/users/${site.ada.id}/sessions`);
    await site.changeAda({ role: 'admin' }).then(() => site.addUser({ username: `root${round}`, role: 'admin' }));
    expect(await size()).toBe(2);
  }
});

test('a client that revokes token after token has 101 entries at most, and each token is refused', async () => {
  const { site, size } = await start();
  const client = await site.addClient({ type: 'confidential', grantTypes: ['client_credentials'] });
  const issue = async () =>
    (await (await site.call('token', client, { grant_type: 'client_credentials' })).json()).access_token;
  const [kept, revoked] = [await issue(), []];
  for (let count = 0; count < 110; count++) {
    revoked.push(await issue());
    await site.call('revoke', client, { token: revoked.at(-1) });
  }
  expect(await size()).toBe(101);
  expect([await site.reach(revoked[0]), await site.reach(revoked.at(-1)), await site.reach(kept)]).toEqual([
    [401, 401],
    [401, 401],
    [200, 200],
  ]);
});

test("past a user's share of the list, logouts, replays and withdrawn consents still bite, and nobody else is signed out", async () => {
  const finishBackground = collectBackground();
  const { site, fill, size } = await start();
  const [staying, client] = [await signedIn(site), await site.addClient()];
  await fill(site.ada.id, 100);
  const ends = {
    async logout() {
      const { access_token } = await site.tokens();
      await site.post('/api/logout', {}, bearer(access_token));
      return access_token;
    },
    async replay() {
      const { access_token, refresh_token } = await site.tokens();
      await site.refresh(refresh_token).then(finishBackground);
      site.wait(31);
      await site.refresh(refresh_token);
      return access_token;
    },
    async consent() {
      const { access_token } = await site.grant(client);
      await site.delete(`/api/account/apps/${client.clientId}`, site.cookies);
      return access_token;
    },
  };
  for (const [name, end] of Object.entries(ends)) {
    expect([await site.reach(await end()), await size(), await staying.status('/page')], name).toEqual([
      [401, 401],
      1,
      200,
    ]);
  }

  await fill('admin-token', 100);
  const signIn = async () => cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  const admin = await signIn();
  await site.post('/api/logout', {}, admin);
  site.wait(5);
  expect([await site.status('/page', admin), await site.status('/page', await signIn())]).toEqual([401, 200]);
});

test("replays that arrive together do not outrun a user's share", async () => {
  const finishBackground = collectBackground();
  const { site, fill, size } = await start();
  const seeder = await createSeeder(site);
  const user = await seeder.addUser();
  const sessions = await Promise.all(Array.from({ length: 30 }, () => seeder.signIn(user, 'bearer')));
  const refreshAll = () => Promise.all(sessions.map(({ refresh_token }) => site.refresh(refresh_token)));
  await refreshAll().then(finishBackground);
  await fill(user.id, 90);
  site.wait(31);
  await refreshAll();
  expect(await size()).toBe(11);
  expect(await Promise.all(sessions.map(({ headers }) => site.status('/page', headers)))).toEqual(Array(30).fill(401));
});

test('a list that is too long to read is not read, and the gate asks about each session', async () => {
  const { site, list, visit } = await start();
  const client = await site.addClient();
  const user = async (username) => ({
    ...(await (await site.addUser({ username })).json()),
    token: (await site.tokens({ username, password: PASSWORD })).access_token,
  });
  const [ada, out, app] = [
    await signedIn(site),
    (await site.tokens()).access_token,
    (await site.grant(client)).access_token,
  ];
  const [deleted, ended] = [await user('bo'), await user('cy')];
  const admin = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  await site.post('/api/logout', {}, bearer(out));
  await site.admin('DELETE', `/clients/${client.clientId}`);
  await site.admin('DELETE', `/users/${deleted.id}`);
  await site.admin('DELETE', `/users/${ended.id}/sessions`);
  await site.store.command(
    'ZADD',
    list,
    ...Array.from({ length: 12_001 }, (_, n) => [site.clock.now + 60_000, `session:${n}`]).flat(),
  );

  const sizes = [];
  site.faults.choose = () => async (res, deliver) => {
    const { text } = await deliver();
    sizes.push(text.length);
    res.end(text);
  };
  site.wait(5);
  for (const token of [out, app, deleted.token, ended.token])
    expect(await site.status('/api/notes', bearer(token))).toBe(401);
  expect([await ada.status('/page'), await site.status('/page', admin)]).toEqual([200, 200]);
  expect(Math.max(...sizes)).toBeLessThan(1000);

  await site.changeAda({ role: 'viewer' });
  site.wait(5);
  expect([await ada.status('/page'), await visit(ada)]).toEqual([307, 200]);
  site.faults.down = true;
  site.wait(5);
  expect(await ada.status('/page')).toBe(503);
});
