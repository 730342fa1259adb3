import { randomUUID } from 'node:crypto';
import { readSession } from '../../lib/accounts/sessions/active.js';
import { cookiesFor, tokensFor } from '../../lib/accounts/sessions/delivery.js';
import { startSession } from '../../lib/accounts/sessions/sessions.js';
import { newAccount } from '../../lib/accounts/users/account.js';
import { createAccount } from '../../lib/accounts/users/changes.js';
import { defineConfig } from '../../lib/core/config.js';
import { createServices } from '../../lib/services/index.js';
import { argon2, bearer, PASSWORD } from './site.js';

/** Another instance on a site's store, past the proxy. It makes users and sessions with one hash for them all. */
export async function createSeeder(site) {
  const config = defineConfig({ argon2 });
  const env = { ...site.variables, UPSTASH_REDIS_REST_URL: site.store.url };
  const services = createServices(config, { env, now: () => site.clock.now, log: () => undefined });
  const call = { services, config, request: new Request(site.url), user: null, isForm: false };
  const passwordHash = await services.passwords.hash(PASSWORD);

  async function signIn(account, delivery) {
    const grant = await startSession(call, account, { kind: 'user', delivery, mfa: false });
    const ref = { sessionId: grant.user.sessionId, userId: account.id };
    const isAlive = async () => (await readSession(services, ref)) !== null;
    if (delivery === 'bearer') {
      const tokens = await tokensFor(services, grant);
      return { ...tokens, headers: bearer(tokens.access_token), ...ref, isAlive };
    }
    const cookies = await cookiesFor(services, call.request, grant);
    return { headers: { cookie: cookies.map((line) => line.split(';')[0]).join('; ') }, ...ref, isAlive };
  }

  function addUser(role = 'editor') {
    const username = randomUUID();
    const user = { username, email: `${username}@example.com`, role };
    return createAccount(services, newAccount(services, user, { password: passwordHash }));
  }

  /** Stores a user as an import does. */
  function importUser(user, credentials = { password: passwordHash }) {
    const details = { username: randomUUID(), email: null, role: 'editor', isImported: true, ...user };
    return createAccount(services, newAccount(services, details, credentials));
  }

  return { services, addUser, importUser, signIn };
}
