import { decodeJwt } from 'jose';
import { beforeAll, expect, test, vi } from 'vitest';
import { runHash } from '../../../lib/services/passwords/queue.js';
import { configWith, errorOf, OTHER_SERVER } from '../../support/oauth-provider.js';
import { seconds } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

vi.mock('../../../lib/services/passwords/queue.js', { spy: true });

const site = sharedProvider();
const server = {};
beforeAll(async () => {
  Object.assign(server, await site.addClient({ type: 'confidential' }));
});

test('a live token is described, with its audience', async () => {
  const client = await site.addClient();
  const { access_token } = await site.grant(client, { resource: OTHER_SERVER });
  const iat = Math.floor(site.clock.now / 1000);
  expect(await site.introspect(server, access_token)).toEqual({
    ...{ active: true, iss: site.url, sub: site.ada.id, username: 'Ada', role: 'editor', client_id: client.clientId },
    ...{ scope: 'openid notes:read', token_type: 'Bearer', aud: OTHER_SERVER, iat, exp: iat + 3600 },
  });
});

test('only a client with a secret may ask', async () => {
  for (const client of [{}, await site.addClient(), { clientId: server.clientId }])
    expect(await errorOf(await site.call('introspect', client, { token: 'any' }))).toBe('401 invalid_client');
});

test('a live token is described to nobody without the right secret, and costs one round trip', async () => {
  const { access_token: token } = await site.grant(server);
  for (const client of [{}, await site.addClient(), { ...server, clientSecret: 'wrong' }, { clientId: 'unknown' }])
    expect(await errorOf(await site.call('introspect', client, { token }))).toBe('401 invalid_client');
  const { sid } = decodeJwt(token);
  const before = site.faults.commands.length;
  expect(await site.introspect(server, token)).toHaveProperty('active', true);
  const reads = site.faults.commands.slice(before).filter((command) => command.includes(':clients'));
  expect(reads).toEqual([expect.stringContaining(sid)]);
});

test('anything invalid is exactly {"active": false}', async () => {
  const [used, revoked, others] = [
    await site.grant(server),
    await site.grant(server),
    await site.grant(await site.addClient()),
  ];
  const current = await (await site.renew(server, used.refresh_token)).json();
  await site.call('revoke', server, { token: revoked.refresh_token });
  const textOf = async (token) => (await site.call('introspect', server, { token })).text();
  for (const token of [
    ...['unknown', 'a.b.c', '\0', 'é'.repeat(2000), `${current.access_token}x`, current.id_token],
    ...[used.refresh_token, revoked.access_token, revoked.refresh_token, others.refresh_token],
    ...[await site.code(server), /gh_session=([^;]+)/.exec(site.cookies.cookie)[1]],
  ]) {
    expect(await textOf(token), token).toBe('{"active":false}');
  }
  site.wait(3600);
  expect(await textOf(current.access_token)).toBe('{"active":false}');
  expect(await site.introspect(server, current.refresh_token)).toHaveProperty('active', true);
});

test('100 introspections on a new instance cost one Argon2id hash, and a wrong secret then costs none', async () => {
  const { access_token } = await site.grant(server);
  const tight = { attempts: 2, seconds };
  site.deploy({}, configWith({ rateLimits: { account: tight, refresh: tight } }));
  vi.mocked(runHash).mockClear();
  for (let round = 0; round < 5; round++) {
    const replies = await Promise.all(Array.from({ length: 20 }, () => site.introspect(server, access_token)));
    expect(replies.filter(({ active }) => active)).toHaveLength(20);
  }
  expect(await site.introspect({ ...server, clientSecret: 'wrong' }, access_token)).toHaveProperty(
    'error',
    'invalid_client',
  );
  expect(runHash).toHaveBeenCalledTimes(1);
});
