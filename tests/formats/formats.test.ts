import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readBackup } from '../../lib/cli/backup/read.js';
import { restore } from '../../lib/cli/backup/restore.js';
import { defineConfig } from '../../lib/core/config.js';
import { resolveRuntime } from '../../lib/core/runtime.js';
import { FORMAT } from '../../lib/core/store/format.js';
import { startStore } from '../../lib/local/store.js';
import { createServices } from '../../lib/services/index.js';
import { codeAt } from '../support/authenticators.js';
import { openProvider } from '../support/oauth-provider.js';
import { bearer, cookiesOf, PASSWORD } from '../support/site.js';
import { commandsOf } from '../support/store.js';
import { recordFormat } from './record.js';

const FOLDER = 'tests/formats';
const CURRENT = `${FOLDER}/format-${FORMAT}.json`;

// For a new format, run this file once with RECORD_FORMAT=1 and commit the result. A released one is never rewritten.
if (process.env.RECORD_FORMAT && !existsSync(CURRENT))
  writeFileSync(CURRENT, `${JSON.stringify(await recordFormat(), null, 1)}\n`);

test("this version's format has been recorded", () => expect(existsSync(CURRENT)).toBe(true));

describe.each(readdirSync(FOLDER).filter((name) => name.endsWith('.json')))('%s', (name) => {
  const { now, env, held, lists, store, backup, journal } = JSON.parse(readFileSync(join(FOLDER, name), 'utf8'));

  /** Today's code, at the recorded time and under the recorded secrets, on whatever `fill` stores. */
  async function reopen(fill, changes = {}) {
    const site = await openProvider();
    onTestFinished(site.close);
    const left = await site.store.command('KEYS', `${env.AUTH_PREFIX}:*`);
    if (left.length > 0) await site.store.command('DEL', ...left);
    site.clock.now = now;
    await fill(site);
    site.deploy({ ...env, ...changes });
    const admin = cookiesOf(await site.post('/api/login', { token: held.adminToken }));
    for (const [path, items] of Object.entries(lists)) {
      const found = (await (await site.get(`/api/admin${path}`, admin)).json()).items;
      expect(found).toEqual(expect.arrayContaining(items.map((item) => expect.objectContaining(item))));
    }
    return site;
  }

  async function expectCredentialsToWork(site) {
    const statuses = {
      key: await site.status('/edit/a', { 'x-api-key': held.apiKey }),
      password: (await site.login()).status,
      authenticator: (await site.login({ username: 'BÖ', code: codeAt(held.totpSecret, now + 30_000) })).status,
      recoveryCode: (await site.login({ username: 'bo@example.com', code: held.recoveryCode })).status,
      passkey: (await site.post('/api/login/passkey', held.passkeyAnswer)).status,
      guest: await site.status('/shared/a', held.guestCookies),
      share: (await site.post('/api/login/share', { token: held.share })).status,
      reset: (await site.post('/api/login/reset', { token: held.resetToken, password: `new ${PASSWORD}` })).status,
      clientSecret: (await site.call('introspect', held.client, { token: 'none' })).status,
      invitation: (
        await site.post('/api/register', { username: 'cy', password: PASSWORD, invitation: held.invitation })
      ).status,
    };
    expect(Object.entries(statuses).filter(([, status]) => status > 201)).toEqual([]);
  }

  test('the store opens whole, and all that was handed out still works', async () => {
    const site = await reopen(async ({ store: { command } }) => {
      for (const each of store) await command(...each);
    });
    for (const headers of [held.cookies, bearer(held.tokens.access_token)]) {
      expect([await site.status('/page', headers), await site.status('/api/me', headers)]).toEqual([200, 200]);
    }
    expect([
      await site.status('/page', bearer(held.signedOut)),
      await site.status('/api/notes', bearer(held.appTokens.access_token)),
    ]).toEqual([401, 200]);
    const renewals = [
      await site.post('/api/refresh', {}, held.cookies),
      await site.refresh(held.tokens.refresh_token),
      await site.renew(held.client, held.appTokens.refresh_token),
      await site.exchange(held.client, held.code, { code_verifier: held.verifier }),
    ];
    expect(renewals.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
    await expectCredentialsToWork(site);
  });

  test('its backup restores', async () => {
    const site = await reopen(({ variables }) => {
      const services = createServices(
        defineConfig(),
        resolveRuntime({ env: { ...variables, ...env }, now: () => now }),
      );
      return restore(services, readBackup(backup.join('\n')), { merge: false, onProgress: () => undefined });
    });
    await expectCredentialsToWork(site);
  });

  test("the local server's journal opens", async () => {
    const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-'));
    writeFileSync(join(dataDir, 'store.journal'), journal);
    const local = await startStore({ dataDir });
    onTestFinished(() => {
      local.close();
      rmSync(dataDir, { recursive: true });
    });
    expect(await commandsOf(local)('DBSIZE')).toBe(store.length);
    const site = await reopen(() => undefined, {
      UPSTASH_REDIS_REST_URL: local.url,
      UPSTASH_REDIS_REST_TOKEN: local.token,
    });
    expect(await site.status('/api/me', held.cookies)).toBe(200);
  });
});
