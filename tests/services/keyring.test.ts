import { expect, test } from 'vitest';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { enrolApp } from '../support/authenticators.js';
import { SECRETS, startSite } from '../support/site.js';
import { outcome, signedIn } from '../support/visitor.js';

const secrets = { old: SECRETS.AUTH_SECRET, new: generateSecret() };
const keys = { old: SECRETS.AUTH_SIGNING_KEY, new: generateSigningKey() };

/** `deploy('new,old', 'old')` lists those entries of AUTH_SECRET and AUTH_SIGNING_KEY, and checks the site's health. */
async function enrolled() {
  const site = await startSite();
  const app = await enrolApp(site, await signedIn(site));
  async function deploy(secretNames, keyNames) {
    const list = (values, names) => names.replace(/\w+/g, (name) => values[name]);
    site.deploy({ AUTH_SECRET: list(secrets, secretNames), AUTH_SIGNING_KEY: list(keys, keyNames) });
    expect(await site.status('/api/health')).toBe(200);
  }
  return { site, app, deploy, signIn: () => outcome(site.login({ code: app.next() })) };
}

test.each([
  ['the signing key abruptly, then AUTH_SECRET', ['old', 'new']],
  ['both gradually, while the old deployment still answers', ['new,old', 'new,old'], ['old', 'old']],
  [
    'AUTH_SECRET abruptly, then the signing key, while the old deployment still answers',
    ['new', 'old'],
    ['old', 'old'],
  ],
])('the secret survives rotating %s, with nobody signing in meanwhile', async (_, ...steps) => {
  const { deploy, signIn } = await enrolled();
  for (const step of [...steps, ['new', 'new']]) await deploy(...step);
  expect(await signIn()).toBe(200);
  // The retired values no longer open what the store holds.
  await deploy('old', 'old');
  expect(await signIn()).toBe('503 misconfigured');
});

test('with both replaced at once, recovery codes work, and listing an old value brings the codes back', async () => {
  const { site, app, deploy, signIn } = await enrolled();
  await deploy('new', 'new');
  expect(await signIn()).toBe('503 misconfigured');
  expect(site.logs.at(-1).detail).toContain('List an old value');
  expect(await outcome(site.login({ code: app.recoveryCodes[0] }))).toBe(200);
  await site.addUser({ username: 'newcomer' });
  const later = await enrolApp(site, await signedIn(site, { username: 'newcomer' }));

  await deploy('new,old', 'new');
  await deploy('new', 'new');
  expect(await signIn()).toBe(200);
  expect(await outcome(site.login({ username: 'newcomer', code: later.next() }))).toBe(200);
});
