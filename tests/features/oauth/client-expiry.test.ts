import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { CALLBACK, DEVICE_GRANT, errorOf } from '../../support/oauth-provider.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider({ config: { oauth: { dynamicRegistration: true } } });
const [HOUR, DAY] = [3600, 24 * 3600];
const key = () => `${site.prefix}:clients`;
const register = (metadata = {}) =>
  site.post('/api/oauth/register', { redirect_uris: [CALLBACK], token_endpoint_auth_method: 'none', ...metadata });
const registered = async (metadata = {}) => ({ clientId: (await (await register(metadata)).json()).client_id });
const exists = async (client) => (await site.authorize(client, {}, {})).status === 303;
const recordOf = async ({ clientId }) => JSON.parse(await site.store.command('HGET', key(), clientId));

beforeEach(() => site.store.command('DEL', key()));

async function connected() {
  const client = await registered();
  return { ...client, ...(await site.grant(client)) };
}

async function waitAndSignIn(seconds) {
  site.wait(seconds);
  Object.assign(site.cookies, await site.signIn());
}

/** Fills the room with copies of a client's record. */
async function fillWith(record) {
  const ids = Array.from({ length: 400 - (await site.store.command('HLEN', key())) }, (_, at) => `copy${at}`);
  await site.store.command('HSET', key(), ...ids.flatMap((id) => [id, JSON.stringify({ ...record, id })]));
}

const fillWithLasting = async () => fillWith(await recordOf(await site.addClient()));

/** Rewrites a client as the first release stored one that a user had allowed. */
async function asReleased(client) {
  const { sessions: _, ...record } = await recordOf(client);
  await site.store.command('HSET', key(), client.clientId, JSON.stringify({ ...record, expiresAt: null }));
}

test('a client lasts as long as its last session can, and the consent to it goes with the next one given', async () => {
  const [unused, once, twice, own] = [await registered(), await connected(), await connected(), await site.addClient()];
  site.wait(12 * HOUR);
  expect(await exists(unused)).toBe(false);
  await waitAndSignIn(29 * DAY);
  expect((await site.renew(once, once.refresh_token)).status).toBe(200);
  const later = await site.grant(twice);
  await waitAndSignIn(2 * DAY);
  expect([await exists(once), await exists(own)]).toEqual([false, true]);
  expect(await errorOf(await site.renew(once, once.refresh_token))).toBe('401 invalid_client');
  expect((await site.renew(twice, later.refresh_token)).status).toBe(200);

  await site.code(own);
  const fields = await site.store.command('HKEYS', `${site.prefix}:user:${site.ada.id}`);
  expect(fields.filter((name) => name.startsWith('app:')).sort()).toEqual(
    [twice, own].map(({ clientId }) => `app:${clientId}`).sort(),
  );
});

test("a device's session keeps its client too", async () => {
  const client = await registered({ grant_types: [DEVICE_GRANT, 'refresh_token'] });
  const { user_code, device_code } = await (await site.call('device', client)).json();
  await site.decideDevice(user_code, 'allow');
  const tokens = await (await site.call('token', client, { grant_type: DEVICE_GRANT, device_code })).json();
  site.wait(29 * DAY);
  expect((await site.renew(client, tokens.refresh_token)).status).toBe(200);
});

test('a flood takes the place of no client that is new or in use, and leaves room for the administrator', async () => {
  const [inUse, revoked, fresh] = [await connected(), await connected(), await registered()];
  await site.call('revoke', revoked, { token: revoked.refresh_token });
  site.wait(1);
  await fillWith(await recordOf(await registered()));
  const full = await register();
  expect([full.status, await full.text()]).toEqual([409, expect.stringContaining('400 clients')]);
  const own = await site.addClient();

  await waitAndSignIn(HOUR);
  const code = await site.code(fresh);
  const replies = await Promise.all([register(), register(), register()]);
  expect(replies.map(({ status }) => status)).toEqual([201, 201, 201]);
  expect(await site.store.command('HLEN', key())).toBe(400);
  expect([await exists(revoked), await exists(own)]).toEqual([true, true]);
  expect((await site.exchange(fresh, code)).status).toBe(200);
  expect((await site.renew(inUse, inUse.refresh_token)).status).toBe(200);
});

test.each([
  ['a revoked token', (client) => site.call('revoke', client, { token: client.refresh_token })],
  ['a withdrawn consent', (client) => site.delete(`/api/account/apps/${client.clientId}`, site.cookies)],
  ['a disabled user', () => site.changeAda({ disabled: true }).then(() => site.changeAda({ disabled: false }))],
])('when room is short, a client gives way once its sessions have ended: %s', async (_, end) => {
  const client = await connected();
  await fillWithLasting();
  await waitAndSignIn(HOUR);
  expect((await register()).status).toBe(409);
  await end(client);
  expect([(await register()).status, await exists(client)]).toEqual([201, false]);
});

test('a code that is not traded yet holds the place of an old client', async () => {
  const client = await registered();
  await fillWithLasting();
  await waitAndSignIn(2 * HOUR);
  const code = await site.code(client);
  expect([(await register()).status, (await site.exchange(client, code)).status]).toEqual([409, 200]);
});

test.each([
  ['withdraws', (client) => site.delete(`/api/account/apps/${client.clientId}`, site.cookies)],
  ['is disabled', () => site.changeAda({ disabled: true })],
])('a client with many codes of one user gives way once that user %s', async (_, end) => {
  onTestFinished(() => site.changeAda({ disabled: false }));
  const client = await connected();
  const codes = await Promise.all(Array.from({ length: 12 }, () => site.code(client)));
  expect(codes).not.toContain(undefined);
  await fillWithLasting();
  await waitAndSignIn(HOUR);
  expect((await register()).status).toBe(409);
  await end(client);
  expect([(await register()).status, await exists(client)]).toEqual([201, false]);
});

test.each([1, 6])(
  'a client with many sessions of %i users stays for the first of them, and the last',
  async (users) => {
    const client = await connected();
    for (let count = 0; count < 6; count++)
      await site.call('revoke', client, { token: (await site.grant(client)).refresh_token });
    const record = await recordOf(client);
    const others = Array.from({ length: users - 1 }, (_, at) => ({ userId: `user${at}`, approvedAt: site.clock.now }));
    const sessions = [...record.sessions, ...others];
    await site.store.command('HSET', key(), client.clientId, JSON.stringify({ ...record, sessions }));
    await waitAndSignIn(HOUR);
    await site.code(client);
    expect((await recordOf(client)).sessions?.length).toBe(users === 1 ? 1 : undefined);
    await fillWithLasting();
    await waitAndSignIn(DAY);
    expect([(await register()).status, (await site.renew(client, client.refresh_token)).status]).toEqual([409, 200]);
    const last = await site.grant(client);
    site.wait(30 * DAY - 60);
    expect((await site.renew(client, last.refresh_token)).status).toBe(200);
  },
);

test("the first release's clients give way if they have no session, and the others once theirs must have ended", async () => {
  const [inUse, returning, idle] = [await connected(), await connected(), await connected()];
  await site.call('revoke', idle, { token: idle.refresh_token });
  for (const client of [inUse, returning, idle]) await asReleased(client);
  await site.code(returning);
  await fillWithLasting();
  site.wait(DAY);
  expect([(await register()).status, (await register()).status, await exists(idle)]).toEqual([201, 409, false]);
  site.wait(28 * DAY);
  for (const client of [inUse, returning]) expect((await site.renew(client, client.refresh_token)).status).toBe(200);
  site.wait(3 * DAY);
  expect([await exists(inUse), await exists(returning)]).toEqual([false, false]);
});
