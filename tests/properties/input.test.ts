import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { readAccount } from '../../lib/accounts/users/lookup.js';
import { defineConfig } from '../../lib/core/config.js';
import { FEATURES, ROUTES } from '../../lib/server/features.js';
import { createSeeder } from '../support/seed.js';
import { openSite, seconds } from '../support/site.js';

/** The forms of each page, by its path. */
const forms = new Map(
  FEATURES.flatMap(({ pages = [] }) => pages.map(({ path, actions = {} }) => [path, Object.entries(actions)])),
);

const CHUNK = new Uint8Array(64 * 1024).fill(32);
/** Above the largest body that any route takes. */
const MOST_READ = 5 * 1024 * 1024;
const plenty = { attempts: 1e6, seconds };
const config = {
  registration: 'open',
  oauth: { dynamicRegistration: true },
  rateLimits: { address: { ...plenty, blockSeconds: 1 }, account: plenty, refresh: plenty, signUp: plenty },
};

function namesIn({ input }) {
  const schema = input && z.toJSONSchema(input(defineConfig(config)), { io: 'input', unrepresentable: 'any' });
  return Object.keys(schema?.properties ?? {});
}

/** Every route, and every form of every page. */
const TARGETS = ROUTES.flatMap((route) => {
  const actions = (route.method === 'POST' && forms.get(route.path)) || [];
  const target = { method: route.method, path: `${route.path}?`, names: namesIn(route) };
  if (actions.length === 0) return [target];
  return actions.map(([name, form]) => ({
    ...target,
    path: `${route.path}?action=${name}&`,
    names: namesIn(form.route),
  }));
});
const takesBody = ({ method }) => method === 'POST' || method === 'PATCH';

let [site, seeder, admin, other] = [];
beforeAll(async () => {
  site = await openSite({ config, mail: true });
  seeder = await createSeeder(site);
  [admin, other] = [await seeder.addUser('admin'), await seeder.addUser()];
});
afterAll(() => site.close());

/** Sends as an administrator, whom every route admits, and straight to the function, which sets its own limits. */
async function send({ method, path }, headers, { query = '', body = undefined, type = 'application/json' }) {
  const url = site.url + path.replace(/:\w+(\{.*\})?/, other.id) + query;
  const init = { method, body, duplex: 'half', headers: { ...headers, 'content-type': type } };
  return (await site.auth().fetch(new Request(url, init))).status;
}

async function acceptedBy(targets, input) {
  const { headers } = await seeder.signIn(admin, 'cookie');
  const wrong = [];
  for (const target of targets) {
    const status = await send(target, headers, input(target));
    if (![400, 413].includes(status)) wrong.push(`${target.method} ${target.path} ${status}`);
  }
  return wrong;
}

test('every route refuses an oversized address', async () => {
  expect(await acceptedBy(TARGETS, () => ({ query: `next=/${'a'.repeat(100_000)}` }))).toEqual([]);
});

test('every route stops reading an endless body', async () => {
  let most = 0;
  function endless() {
    let sent = 0;
    function pull(controller) {
      sent += CHUNK.length;
      most = Math.max(most, sent);
      return sent > MOST_READ ? controller.close() : controller.enqueue(CHUNK);
    }
    return { body: new ReadableStream({ pull }) };
  }
  expect(await acceptedBy(TARGETS.filter(takesBody), endless)).toEqual([]);
  expect(most).toBeLessThan(MOST_READ);
});

test('every route refuses a body that breaks off', async () => {
  const broken = () => ({ body: new ReadableStream({ pull: (controller) => controller.error(new Error('reset')) }) });
  expect(await acceptedBy(TARGETS.filter(takesBody), broken)).toEqual([]);
});

test.each([
  ['arrays', '['.repeat(8000) + ']'.repeat(8000)],
  ['objects', `${'{"a":'.repeat(2500)}1${'}'.repeat(2500)}`],
])('every route refuses deeply nested %s', async (_kind, nested) => {
  // The import takes a file, whose bad rows it reports one by one: parsers.test.ts nests those.
  const targets = TARGETS.filter((target) => takesBody(target) && !target.path.includes('import'));
  expect(await acceptedBy(targets, ({ names: [name = 'a'] }) => ({ body: `{"${name}":${nested}}` }))).toEqual([]);
});

const awkward = ['', '\0', '\ud800', '%', '/\ud800', '__proto__', 'a'.repeat(3000), 1e308, -1, 'true', '9999-99-99'];
const value = fc.oneof(
  fc.constantFrom(...awkward, null, [], [['a']], { toString: 1 }, [{ toString: 1 }]),
  fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' }),
);
const PAGE_NAMES = [
  'next',
  'token',
  'invitation',
  'done',
  'about',
  'confirmed',
  'cursor',
  'search',
  'user_code',
  'from',
];

function encode(target, fields, asForm) {
  const pairs = Object.entries(fields).flatMap(([name, given]) =>
    [given].flat().map((one) => [name, typeof one === 'string' ? one : JSON.stringify(one)]),
  );
  const form = String(new URLSearchParams(pairs));
  if (!takesBody(target)) return { query: form };
  return asForm ? { body: form, type: 'application/x-www-form-urlencoded' } : { body: JSON.stringify(fields) };
}

test('no value in any field of any route gives a 500', { timeout: 300_000 }, async () => {
  for (const [seed, target] of TARGETS.entries()) {
    // The last route may have signed the administrator out everywhere.
    const { headers } = await seeder.signIn(await readAccount(seeder.services, admin.id), 'cookie');
    const names = [...target.names, ...(target.path.startsWith('/auth/') ? PAGE_NAMES : ['next'])];
    const fields = fc.record(Object.fromEntries(names.map((name) => [name, value])), { requiredKeys: [] });
    const answered = fc.asyncProperty(fields, fc.boolean(), async (sent, asForm) => {
      const status = await send(target, headers, encode(target, sent, asForm));
      expect(status, `${target.method} ${target.path}`).toBeLessThan(500);
    });
    await fc.assert(answered, { seed, numRuns: 4 });
  }
});
