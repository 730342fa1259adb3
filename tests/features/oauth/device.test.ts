import { expect, test } from 'vitest';
import { configWith, DEVICE_GRANT, errorOf, formOf } from '../../support/oauth-provider.js';
import { seconds } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();

async function start(client) {
  const started = await (await site.call('device', client, { scope: 'notes:read' })).json();
  const poll = (by = client) => site.call('token', by, { grant_type: DEVICE_GRANT, device_code: started.device_code });
  return { ...started, poll };
}

test('a device waits, is slowed down, and gets its tokens once', async () => {
  const client = await site.addClient();
  const { user_code, device_code, interval, poll } = await start(client);
  expect(await errorOf(await poll())).toBe('400 authorization_pending');
  expect(await errorOf(await poll())).toBe('400 slow_down');
  site.wait(interval);
  expect(await errorOf(await poll())).toBe('400 authorization_pending');
  expect((await site.decideDevice(` ${user_code.toLowerCase().replace('-', ' ')}`, 'allow')).status).toBe(200);
  expect((await site.visit(`/auth/device?user_code=${user_code}`)).status).toBe(400);
  expect(await errorOf(await poll(await site.addClient()))).toBe('400 invalid_grant');
  expect(await errorOf(await site.exchange(client, device_code))).toBe('400 invalid_grant');
  const replies = await Promise.all(Array.from({ length: 5 }, async () => (await poll()).json()));
  expect(replies.filter(({ error }) => error === 'invalid_grant')).toHaveLength(4);
  expect(await site.reach(replies.find(({ access_token }) => access_token).access_token)).toEqual([200, 200]);
});

test('a refused code is access_denied, and an old one expired_token', async () => {
  const client = await site.addClient();
  const [refused, old] = [await start(client), await start(client)];
  await site.decideDevice(refused.user_code, 'deny');
  expect(await errorOf(await refused.poll())).toBe('400 access_denied');
  site.wait(old.expires_in);
  expect(await errorOf(await old.poll())).toBe('400 expired_token');
  expect((await site.visit(old.verification_uri_complete)).status).toBe(400);
});

test('an app that was allowed before is asked about again, and a forged answer is refused', async () => {
  const client = await site.addClient();
  await site.code(client);
  const [shown, other] = [await start(client), await start(client)];
  const form = { ...(await formOf(await site.visit(shown.verification_uri_complete))), decision: 'allow' };
  for (const forged of [{ csrf: '' }, { request: other.user_code.replace('-', '') }])
    expect((await site.submit('/auth/device?action=decide', { ...form, ...forged }, site.cookies)).status).toBe(403);
  for (const { poll } of [shown, other]) expect(await errorOf(await poll())).toBe('400 authorization_pending');
});

test('a start needs the grant type and allowed scopes', async () => {
  const withoutGrant = await site.addClient({ grantTypes: ['authorization_code'] });
  expect(await errorOf(await site.call('device', withoutGrant))).toBe('400 unauthorized_client');
  expect(await errorOf(await site.call('device', await site.addClient(), { scope: 'admin' }))).toBe(
    '400 invalid_scope',
  );
});

test('starts, and guesses at a user code, are limited', async () => {
  const client = await site.addClient();
  const once = { attempts: 1, seconds };
  site.deploy({}, configWith({ rateLimits: { account: once, signUp: once } }));
  const begin = async () => (await site.call('device', client, {}, { 'x-real-ip': '192.0.2.1' })).status;
  expect([await begin(), await begin()]).toEqual([200, 429]);
  await site.addUser({ username: 'guesser' });
  const cookies = await site.signIn({ username: 'guesser' });
  const guess = async () => (await site.visit('/auth/device?user_code=AAAA-AAAA', cookies)).status;
  expect([await guess(), await guess()]).toEqual([400, 429]);
});
