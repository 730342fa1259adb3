import fc from 'fast-check';
import { decodeJwt } from 'jose';
import { expect, test, vi } from 'vitest';
import { createGate } from '../../lib/gate/index.js';
import { createGatehouse } from '../../lib/server/index.js';
import { collectBackground } from '../support/background.js';
import { expectWholeRecords } from '../support/records.js';
import { createSeeder } from '../support/seed.js';
import { argon2, bearer, PASSWORD, seconds, startSite } from '../support/site.js';
import { explain, GRACE, START } from './session-model.js';

vi.mock('../../lib/services/passwords/queue.js', async (original) =>
  (await import('../support/remembered-hashes.js')).rememberHashes(await original()),
);

const LAG = 5;
const KINDS = [
  'login',
  'refresh',
  'refresh',
  'refresh',
  'replay',
  'replay',
  'logout',
  'disable',
  'enable',
  'role',
  'me',
];
const wish = fc.record({
  kind: fc.constantFrom(...KINDS),
  instance: fc.nat(1),
  pick: fc.nat(5),
  role: fc.constantFrom('viewer', 'editor'),
});
const round = fc.record({
  wishes: fc.array(wish, { minLength: 2, maxLength: 4 }),
  pause: fc.constantFrom(LAG, GRACE - 1, GRACE),
});

function startInstance(site) {
  const plenty = { attempts: 1e6, seconds };
  const rateLimits = { address: { ...plenty, blockSeconds: 1 }, account: plenty, refresh: plenty };
  const config = { rules: [{ path: '/*', access: { role: 'editor' } }], argon2, rateLimits };
  const env = { ...site.variables, UPSTASH_REDIS_REST_URL: site.store.url };
  const runtime = { env, now: () => site.clock.now, log: () => undefined };
  const [gate, auth] = [createGate(config, runtime), createGatehouse(config, runtime)];
  return (method, path, body = undefined, headers = {}) =>
    (path === '/page' ? gate : auth.fetch)(
      new Request(site.url + path, { method, headers, body: JSON.stringify(body) }),
    );
}

/** One user's client. `held` has the tokens of each session that it has had. */
function createClient(instances, user, admin) {
  const held = new Map();
  const roleIn = async (reply, read) =>
    reply.status === 401 ? 'refused' : reply.ok ? read(await reply.json()) : reply.status;
  const done = (reply) => (reply.ok ? 'done' : reply.status);
  const patch = async (send, change) => done(await send('PATCH', `/api/admin/users/${user.id}`, change, admin.headers));
  const actions = {
    login: async (send, { name }) =>
      roleIn(
        await send('POST', '/api/login', { username: user.username, password: PASSWORD, delivery: 'bearer' }),
        (got) => {
          held.set(name, { headers: bearer(got.access_token), tokens: [got.refresh_token] });
          return decodeJwt(got.access_token).role;
        },
      ),
    async refresh(send, { name, number }) {
      const { tokens } = held.get(name);
      return roleIn(await send('POST', '/api/refresh', { refresh_token: tokens[number] }), (got) => {
        tokens[number + 1] ??= got.refresh_token;
        return tokens[number + 1] === got.refresh_token ? decodeJwt(got.access_token).role : 'a second successor';
      });
    },
    logout: async (send, { name }) => done(await send('POST', '/api/logout', {}, held.get(name).headers)),
    disable: (send) => patch(send, { disabled: true }),
    enable: (send) => patch(send, { disabled: false }),
    role: (send, { role }) => patch(send, { role }),
    me: async (send, { name }) =>
      roleIn(await send('GET', '/api/me', undefined, held.get(name).headers), ({ role }) => role),
    gate: async (send, { name }) => (await send('GET', '/page', undefined, held.get(name).headers)).status,
  };
  let logins = 0;

  /** Turns a wish into a call on one of the two newest sessions. */
  function plan({ kind, instance, pick = 0, role = undefined }) {
    if (kind === 'login') return { kind, instance, name: logins++ };
    const name = [...held.keys()].at(-1 - (pick % Math.min(held.size, 2)));
    const newest = held.get(name).tokens.length - 1;
    if (kind === 'replay') return { kind: 'refresh', instance, name, number: pick % Math.max(newest, 1) };
    return { kind, instance, name, role, number: newest };
  }
  const make = async (call) => ({ ...call, saw: await actions[call.kind](instances[call.instance], call) });
  return { held, plan, make };
}

test('calls made at once on two instances behave as if made one at a time', { timeout: 300_000 }, async () => {
  const finishBackground = collectBackground();
  const site = await startSite();
  const seeder = await createSeeder(site);
  const instances = [startInstance(site), startInstance(site)];
  const admin = await seeder.addUser('admin');
  const seen = new Set();

  async function run(rounds) {
    const client = createClient(instances, await seeder.addUser(), await seeder.signIn(admin, 'bearer'));
    let states = [START];
    async function together(calls) {
      const made = await Promise.all(calls.map(client.make));
      await finishBackground();
      for (const { kind, saw } of made) seen.add(`${kind} ${saw}`);
      states = explain(states, made, site.clock.now / 1000);
      expect(states, `no order explains ${JSON.stringify(made)}`).not.toEqual([]);
    }
    await together([0, 1].map((instance) => client.plan({ kind: 'login', instance })));
    for (const { wishes, pause } of rounds) {
      await together(wishes.map(client.plan));
      site.wait(pause);
      for (const name of [...client.held.keys()].slice(-2)) {
        await together([0, 1].map((instance) => ({ kind: instance === name % 2 ? 'gate' : 'me', instance, name })));
      }
    }
  }

  site.clock.now -= site.clock.now % 1000;
  await fc.assert(fc.asyncProperty(fc.array(round, { minLength: 3, maxLength: 6 }), run), { seed: 1, numRuns: 20 });
  await expectWholeRecords(site);
  const wanted = ['login refused', 'refresh viewer', 'refresh refused', 'gate 200', 'gate 401', 'me refused'];
  expect([...seen]).toEqual(expect.arrayContaining(wanted));
});
