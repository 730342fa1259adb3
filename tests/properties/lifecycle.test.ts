import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { CREDENTIAL_KINDS } from '../../lib/accounts/credentials/index.js';
import { requireAccount } from '../../lib/accounts/users/lookup.js';
import { KINDS, makeEverything } from './lifecycle-credentials.js';
import { LAG } from './lifecycle-model.js';
import { probe } from './lifecycle-probes.js';
import { checkpoint, startWorld } from './lifecycle-site.js';
import { STEPS } from './lifecycle-steps.js';

vi.mock('../../lib/services/passwords/queue.js', async (original) =>
  (await import('../support/remembered-hashes.js')).rememberHashes(await original()),
);
// Both wait on the real clock: between sign-ins, and for the site to close before a restore.
vi.mock('../../lib/services/rate-limits/pacing.js', () => ({ createPacing: () => async () => undefined }));
vi.mock('node:timers/promises', async (original) => {
  const timers = await original();
  return { ...timers, setTimeout: vi.fn(timers.setTimeout) };
});

// Set these variables to search further than the suite has time for.
const SEED = Number(process.env.LIFECYCLE_SEED ?? 1);
const RANDOM_RUNS = Number(process.env.LIFECYCLE_RUNS ?? 3);
const RANDOM_STEPS = 5;

const scripted = Object.entries(STEPS).flatMap(([name, { after = [[]] }]) => after.map((steps) => [...steps, name]));
const startsAnother = (steps) => scripted.some((other) => `${other}`.startsWith(`${steps},`));
/** Each is a list of steps, with null for one that is drawn at random. */
const RUNS = [
  ...scripted.filter((steps) => !startsAnother(steps)),
  ...Array(RANDOM_RUNS).fill(Array(RANDOM_STEPS).fill(null)),
];

function newPicker(seed) {
  const [numbers] = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed, numRuns: 1 });
  return (items) => items[numbers.next().value % items.length];
}

/** Takes the steps, and gives the faults after the first that has any. */
async function run(world, steps, pick, seen) {
  const { site, model } = world;
  const taken = [];
  for (const planned of steps) {
    const possible = Object.keys(STEPS).filter((name) => !STEPS[name].when || STEPS[name].when(model));
    const name = planned ?? pick(possible);
    expect(possible).toContain(name);
    taken.push(name);
    await STEPS[name].run(world, model);
    site.wait(LAG);
    seen.add(name);
    const faults = await probe(world, pick, seen);
    if (faults.length > 0) return faults.map((fault) => `after ${taken.join(', ')}: ${fault}`);
  }
  return [];
}

test('the model has every kind of credential that an account can hold', () => {
  expect(Object.keys(KINDS)).toEqual(expect.arrayContaining(Object.keys(CREDENTIAL_KINDS)));
});

test('whatever happens, each credential opens what its owner may and no more', { timeout: 600_000 }, async () => {
  const world = await startWorld();
  const [seen, faults] = [new Set(), []];
  await makeEverything(world);
  const { credentials } = await requireAccount(world.services, world.ids.ada);
  for (const [name, kind] of Object.entries(CREDENTIAL_KINDS))
    expect(credentials[name], name).not.toEqual(kind.read({}));
  await STEPS['back up'].run(world, world.model);
  expect(await probe(world, newPicker(SEED), seen)).toEqual([]);
  const goBack = await checkpoint(world);
  for (const [at, steps] of RUNS.entries()) {
    faults.push(...(await run(world, steps, newPicker(SEED * 1000 + at), seen)));
    await goBack();
  }
  expect.soft(faults).toEqual([]);
  const outcomes = Object.keys(KINDS).flatMap((name) => [`${name} admitted`, `${name} refused`]);
  expect([...Object.keys(STEPS), ...outcomes].filter((wanted) => !seen.has(wanted))).toEqual([]);
});
