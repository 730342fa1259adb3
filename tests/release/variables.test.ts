import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createProject, READY_MADE } from '../support/project.js';
import { ADMIN_TOKEN, bearer, cookiesOf, PASSWORD, SECRETS, startSite } from '../support/site.js';
import { RELEASES, wordsOf } from './releases.js';

const probed = [];

/** A test that shows what these variables do. */
function probe(names, effect, run) {
  probed.push(...wordsOf(names));
  test(`${names}: ${effect}`, () => run());
}

/** Whether a session is renewed after so many seconds. */
async function renewsAfter(site, elapsed, changed) {
  site.deploy(changed);
  const { refresh_token } = await site.tokens();
  site.wait(elapsed);
  return (await site.refresh(refresh_token)).ok;
}

async function listenOnLoopback(onConnection = undefined) {
  const server = createServer(onConnection).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return server;
}

probe('AUTH_SECRET AUTH_SIGNING_KEY ADMIN_TOKEN_HASH', 'each verifies its credential', async () => {
  const site = await startSite();
  const credentials = {
    AUTH_SECRET: cookiesOf(await site.login()),
    AUTH_SIGNING_KEY: bearer((await site.tokens()).access_token),
    ADMIN_TOKEN_HASH: bearer(ADMIN_TOKEN),
  };
  for (const [name, headers] of Object.entries(credentials))
    for (const value of [SECRETS[name], '']) {
      site.deploy({ [name]: value });
      expect([name, (await site.get('/api/me', headers)).ok]).toEqual([name, value !== '']);
    }
});

probe(
  'UPSTASH_REDIS_REST_URL UPSTASH_REDIS_REST_TOKEN KV_REST_API_URL KV_REST_API_TOKEN AUTH_PREFIX',
  'they say where the data is',
  async () => {
    const site = await startSite();
    const { UPSTASH_REDIS_REST_URL: url, UPSTASH_REDIS_REST_TOKEN: token } = site.variables;
    const unset = { UPSTASH_REDIS_REST_URL: '', UPSTASH_REDIS_REST_TOKEN: '' };
    const viaKv = { ...unset, KV_REST_API_URL: url, KV_REST_API_TOKEN: token };
    const statuses = [];
    for (const changed of [{}, unset, viaKv, { AUTH_PREFIX: `${site.prefix}-other` }]) {
      site.deploy(changed);
      statuses.push((await site.login()).status);
    }
    expect(statuses).toEqual([200, 503, 200, 401]);
  },
);

probe(
  'AUTH_URL VERCEL_ENV VERCEL_PROJECT_PRODUCTION_URL VERCEL_BRANCH_URL VERCEL_URL',
  'they name the issuer, in this order',
  async () => {
    const site = await startSite();
    const env = { AUTH_URL: '' };
    for (const [changed, host] of [
      [{ VERCEL_URL: 'deployment.example' }, 'deployment'],
      [{ VERCEL_BRANCH_URL: 'branch.example', VERCEL_PROJECT_PRODUCTION_URL: 'production.example' }, 'branch'],
      [{ VERCEL_ENV: 'production' }, 'production'],
      [{ AUTH_URL: 'https://own.example' }, 'own'],
    ]) {
      site.deploy(Object.assign(env, changed));
      const { issuer } = await (await site.get('/.well-known/openid-configuration')).json();
      expect(issuer).toBe(`https://${host}.example`);
    }
  },
);

probe('AUTH_ACCESS_TTL', 'the life of a token, 900 when unset', async () => {
  const site = await startSite();
  expect((await site.tokens()).expires_in).toBe(900);
  site.deploy({ AUTH_ACCESS_TTL: '77' });
  expect((await site.tokens()).expires_in).toBe(77);
});

for (const [name, fallback, others] of [
  ['AUTH_IDLE_TTL', 604800, {}],
  ['AUTH_SESSION_TTL', 2592000, { AUTH_IDLE_TTL: '9999999' }],
])
  probe(name, `it ends a session, after ${fallback} when unset`, async () => {
    const site = await startSite();
    expect([
      await renewsAfter(site, fallback - 5, others),
      await renewsAfter(site, fallback + 5, others),
      await renewsAfter(site, 1005, { ...others, [name]: '1000' }),
    ]).toEqual([true, false, false]);
  });

probe('AUTH_REFRESH_GRACE', 'how long a used refresh token works, 30 when unset', async () => {
  const site = await startSite();
  for (const [value, elapsed, works] of [
    ['', 28, true],
    ['', 32, false],
    ['60', 32, true],
  ]) {
    site.deploy({ AUTH_REFRESH_GRACE: value });
    const { refresh_token } = await site.tokens();
    await site.refresh(refresh_token);
    site.wait(elapsed);
    expect((await site.refresh(refresh_token)).ok).toBe(works);
  }
});

probe('AUTH_REVOCATION_LAG', 'how late the gate may learn of a sign-out, 5 when unset', async () => {
  const site = await startSite();
  for (const [value, elapsed, status] of [
    ['0', 0, 401],
    ['', 6, 401],
    ['60', 6, 200],
    ['off', 120, 200],
  ]) {
    site.deploy({ AUTH_REVOCATION_LAG: value });
    const headers = bearer((await site.tokens()).access_token);
    await site.get('/page', headers);
    await site.post('/api/logout', {}, headers);
    site.wait(elapsed);
    expect([value, await site.status('/page', headers)]).toEqual([value, status]);
  }
});

probe('AUTH_SSO_GOOGLE_SECRET', 'each provider needs the secret that is named after its id', async () => {
  const site = await startSite();
  // GitHub's is the one flow that starts without a request to the provider.
  const sso = [{ id: 'github', clientId: 'site', issuer: site.url }];
  site.deploy({}, { sso });
  expect(await site.status('/auth/sso/github')).toBe(503);
  site.deploy({ AUTH_SSO_GITHUB_SECRET: 'secret' }, { sso });
  expect((await site.get('/auth/sso/github')).headers.get('location')).toContain('/login/oauth/authorize');
});

probe('AUTH_LEGACY_SALT', 'it salts imported SHA-256 hashes', async () => {
  const site = await startSite({ env: { AUTH_LEGACY_SALT: 'pepper' } });
  const passwordHash = createHash('sha256').update(`${PASSWORD}pepper`).digest('hex');
  await site.admin('POST', '/users/import', [{ username: 'bo', passwordHash }]);
  expect((await site.login({ username: 'bo' })).status).toBe(200);
});

probe('AUTH_PRINT_MAIL', 'it prints mail where there is no hook', async () => {
  const site = await startSite({ env: { AUTH_PRINT_MAIL: '1' } });
  const print = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  onTestFinished(() => print.mockRestore());
  await site.admin('POST', '/invitations', { email: 'bo@example.com' });
  await vi.waitFor(() => expect(print).toHaveBeenCalledWith(expect.stringContaining('bo@example.com')));
});

probe('PORT AUTH_DATA_DIR', 'where the local server listens and keeps its data', async () => {
  const free = await listenOnLoopback();
  const PORT = String(free.address().port);
  const { dev, root } = createProject({ ...RELEASES[0][1].project, ...READY_MADE });
  free.close();
  const { url } = await dev([], { env: { PORT, AUTH_DATA_DIR: 'elsewhere' } });
  expect([new URL(url).port, existsSync(join(root, 'elsewhere'))]).toEqual([PORT, true]);
});

probe('REDIS_URL', 'the local server connects to it', async () => {
  let connections = 0;
  const redis = await listenOnLoopback((socket) => {
    connections += 1;
    socket.destroy();
  });
  const { launch } = createProject({ ...RELEASES[0][1].project, ...READY_MADE });
  const server = launch(['dev'], { env: { REDIS_URL: `redis://127.0.0.1:${redis.address().port}` } });
  await Promise.race([once(redis, 'connection'), server.waitFor(/running at/)]);
  expect(connections).toBeGreaterThan(0);
});

test.each(RELEASES)('each variable of release %s has a probe', (_, { variables }) => {
  expect(wordsOf(variables).filter((name) => !probed.includes(name))).toEqual([]);
});
