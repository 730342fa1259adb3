import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { backUp } from '../../lib/cli/backup/backup.js';
import { defineConfig } from '../../lib/core/config.js';
import { resolveRuntime } from '../../lib/core/runtime.js';
import { startStore } from '../../lib/local/store.js';
import { createServices } from '../../lib/services/index.js';
import { answerWith, enrolApp, enrolPasskey } from '../support/authenticators.js';
import { configWith, openProvider, VERIFIER } from '../support/oauth-provider.js';
import { ADMIN_TOKEN, SECRETS } from '../support/site.js';
import { commandsOf } from '../support/store.js';
import { newVisitor, signedIn } from '../support/visitor.js';

const ORIGIN = 'http://localhost:3000';
const tokenIn = ({ url }) => [...new URL(url).searchParams.values()][0];

/** The commands that write the store again, without its expiries: the test sets the clock back instead. */
async function dump({ store, prefix }) {
  const commands = [];
  for (const key of (await store.command('KEYS', `${prefix}:*`)).sort()) {
    const type = await store.command('TYPE', key);
    if (type === 'string') commands.push(['SET', key, await store.command('GET', key)]);
    if (type === 'hash') commands.push(['HSET', key, ...(await store.command('HGETALL', key))]);
    if (type === 'zset')
      commands.push(['ZADD', key, ...(await store.command('ZRANGE', key, 0, -1, 'WITHSCORES')).reverse()]);
  }
  return commands.filter(([, key]) => !/:(limit|receipt):/.test(key));
}

/** The local server's file for a store that holds these. */
async function journalOf(commands) {
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-'));
  const store = await startStore({ dataDir });
  for (const command of commands) await commandsOf(store)(...command);
  store.close();
  const journal = readFileSync(join(dataDir, 'store.journal'), 'utf8');
  rmSync(dataDir, { recursive: true });
  return journal;
}

/** Uses every part of the product once, and gives what that stored and handed out. Its secrets guard nothing. */
export async function recordFormat() {
  const env = { ...SECRETS, AUTH_URL: ORIGIN, AUTH_PREFIX: 'kept' };
  const site = { ...(await openProvider({ env })), prefix: env.AUTH_PREFIX };
  const made = async (method, path, body = {}) => (await site.admin(method, path, body)).json();

  const bo = await (await site.addUser({ username: 'Bö', email: 'bo@example.com' })).json();
  const owner = await signedIn(site, { username: 'bö' });
  const { secret: totpSecret, recoveryCodes } = await enrolApp(site, owner);
  const passkey = await enrolPasskey({ url: ORIGIN }, owner);
  const client = await site.addClient({ type: 'confidential' });
  const share = tokenIn(await made('POST', '/shares', { path: '/shared/', expiresAt: '2099-01-01' }));
  const guest = newVisitor(site);
  await guest.post('/api/login/share', { token: share });
  const signedOut = await site.tokens();
  await site.post('/api/logout', {}, { authorization: `Bearer ${signedOut.access_token}` });

  const held = {
    adminToken: ADMIN_TOKEN,
    cookies: site.cookies,
    tokens: await (await site.refresh((await site.tokens()).refresh_token)).json(),
    signedOut: signedOut.access_token,
    apiKey: (await (await site.post('/api/account/keys', { name: 'ci', role: 'editor' }, site.cookies)).json()).key,
    ...{ totpSecret, recoveryCode: recoveryCodes[0], passkeyAnswer: await answerWith(passkey, newVisitor(site)) },
    ...{ client, appTokens: await site.grant(client), code: await site.code(client), verifier: VERIFIER },
    ...{
      share,
      guestCookies: guest.headers(),
      invitation: tokenIn(await made('POST', '/invitations', { role: 'editor' })),
    },
    resetToken: tokenIn(await made('POST', `/users/${bo.id}/reset-link`)),
  };
  const lists = {};
  for (const path of ['/users', '/keys', '/clients', '/shares', '/invitations', '/audit'])
    lists[path] = (await (await site.admin('GET', path)).json()).items;
  const runtime = resolveRuntime({ env: site.variables, now: () => site.clock.now });
  const backup = [];
  for await (const line of backUp(createServices(defineConfig(configWith()), runtime)))
    backup.push(JSON.stringify(line));
  const store = await dump(site);
  site.close();
  return { now: site.clock.now, env, held, lists, store, backup, journal: await journalOf(store) };
}
