import { expect, test } from 'vitest';
import { collectBackground } from '../support/background.js';
import { FAULTS } from '../support/proxy.js';
import { createSeeder } from '../support/seed.js';
import { startSite } from '../support/site.js';

const isRotation = (command) => command.includes(':rotation:');
const isConfirmation = (command) => command.includes("'HDEL', keys.session, 'unconfirmed'");
const tokenOf = async (reply) => (await reply.json()).refresh_token;

async function signedIn(env = {}) {
  const finishBackground = collectBackground();
  const site = await startSite({ env });
  const seeder = await createSeeder(site);
  const session = await seeder.signIn(await seeder.addUser(), 'bearer');
  async function refresh(token = session.refresh_token, choose = (_command) => undefined) {
    site.faults.choose = choose;
    const reply = await site.refresh(token);
    await finishBackground();
    return reply;
  }
  return { site, session, refresh };
}

/** Keeps the commands that match from the store, so that `held` can deliver them later or never. */
function holdBack(matches, answer) {
  const held = [];
  function hold(res, deliver) {
    held.push(deliver);
    answer(res);
  }
  return { held, choose: (command) => (matches(command) ? hold : undefined) };
}

/** As if the instance had been stopped before it could confirm. */
const holdConfirmation = () => holdBack(isConfirmation, (res) => res.end('{"result":[]}'));
const loseRotationReply = (command) => (isRotation(command) ? FAULTS['lost reply'] : undefined);

test('a rotation that was answered with a 503 can be tried again hours later, on another instance, once', async () => {
  const { site, session, refresh } = await signedIn();
  for (let outages = 0; outages < 2; outages++) {
    expect((await refresh(undefined, loseRotationReply)).status).toBe(503);
    site.wait(7200);
  }
  site.deploy();
  expect((await refresh()).status).toBe(200);
  site.wait(31);
  expect([await session.isAlive(), (await refresh()).status, await session.isAlive()]).toEqual([true, 401, false]);
});

test('a retry within the grace confirms the rotation as well, and the grace counts from then', async () => {
  const { site, refresh } = await signedIn();
  await refresh(undefined, loseRotationReply);
  for (let retries = 0; retries < 2; retries++) {
    site.wait(29);
    expect((await refresh()).status).toBe(200);
  }
  site.wait(1);
  expect((await refresh()).status).toBe(401);
});

test('where a delivery is never confirmed, whichever of the two tokens comes second ends the session', async () => {
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    const { site, session, refresh } = await signedIn();
    const tokens = [session.refresh_token, await tokenOf(await refresh(undefined, holdConfirmation().choose))];
    site.wait(31);
    const statuses = [(await refresh(tokens[order[0]])).status, (await refresh(tokens[order[1]])).status];
    expect([statuses, await session.isAlive()]).toEqual([[200, 401], false]);
    expect(site.logs).toContainEqual(expect.objectContaining({ event: 'refresh_token_reused' }));
  }
});

test('a late confirmation does not count for the next rotation', async () => {
  const { site, refresh } = await signedIn();
  const { held, choose } = holdConfirmation();
  const successor = await tokenOf(await refresh(undefined, choose));
  expect((await refresh(successor, loseRotationReply)).status).toBe(503);
  await held[0]();
  site.wait(31);
  expect((await refresh(successor)).status).toBe(200);
});

test('with no grace, a rotation that reaches the store after its own retry ends nothing', async () => {
  const { site, refresh } = await signedIn({ AUTH_REFRESH_GRACE: '0' });
  const { held, choose } = holdBack(isRotation, FAULTS['5xx']);
  expect((await refresh(undefined, choose)).status).toBe(503);
  site.wait(5);
  const successor = await tokenOf(await refresh());
  await held[0]();
  expect((await refresh(successor)).status).toBe(200);
});

test('with no grace, a token does not work again while its confirmation is on its way', async () => {
  const { refresh } = await signedIn({ AUTH_REFRESH_GRACE: '0' });
  const { held, choose } = holdConfirmation();
  const statuses = [(await refresh(undefined, choose)).status, (await refresh()).status];
  await held[0]();
  expect([...statuses, (await refresh()).status]).toEqual([200, 503, 401]);
});

test('a rotation whose token cannot be signed costs no session', async () => {
  const { site, refresh } = await signedIn();
  site.deploy({ AUTH_SIGNING_KEY: 'AAAA' });
  expect((await refresh()).status).toBe(503);
  site.deploy();
  site.wait(31);
  expect((await refresh()).status).toBe(200);
});
