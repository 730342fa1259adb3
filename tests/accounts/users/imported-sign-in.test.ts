import { expect, onTestFinished, test } from 'vitest';
import { defineConfig } from '../../../lib/core/config.js';
import { importedIdentity } from '../../../lib/features/sso/imported.js';
import { totpImporter, totpSecret } from '../../../lib/features/totp/imported.js';
import { appFor, enrolApp } from '../../support/authenticators.js';
import { collectBackground } from '../../support/background.js';
import { askForCode } from '../../support/mail.js';
import { createSeeder } from '../../support/seed.js';
import { PASSWORD, seconds, startSite } from '../../support/site.js';
import { continueWith, startOpenIdProvider, withProviders } from '../../support/sso-providers.js';
import { newVisitor, outcome, ROOMY } from '../../support/visitor.js';

const EMAIL = 'kim@example.com';
const DOMAIN = [{ domain: 'example.com', role: 'viewer' }];

async function start(admit = []) {
  const settle = collectBackground();
  const rateLimits = { ...ROOMY, signUp: { attempts: 100, seconds } };
  const site = await startSite({ mail: true, config: { rateLimits, emailCode: {} } });
  const provider = await startOpenIdProvider(site.url);
  onTestFinished(provider.close);
  const [env, settings] = withProviders({ id: 'acme', issuer: provider.url, admit });
  site.deploy(env, settings);
  const { services, importUser } = await createSeeder(site);
  const configured = { ...services, config: defineConfig(settings) };
  return {
    ...{ site, services, provider, settle },
    identity: (subject) => importedIdentity(configured, { provider: 'acme', subject }).identity,
    add: (user, credentials = {}) =>
      importUser({ id: 'auth0|kim', username: 'kim', email: EMAIL, ...user }, credentials),
    async byProvider(sub, more = {}) {
      const { visitor } = await continueWith(site, provider, { sub, email: EMAIL, email_verified: true, ...more });
      return visitor.json('/api/me');
    },
    async byCode(visitor = newVisitor(site)) {
      const mail = await askForCode(site, settle, visitor, EMAIL);
      if (mail) await visitor.post('/api/login/email/confirm', { code: /\b\d{6,}\b/.exec(mail.text)[0] });
      return visitor.json('/api/me');
    },
    async byReset() {
      await site.post('/api/login/forgot', { username: EMAIL });
      await settle();
      const mail = site.outbox.splice(0).find(({ kind }) => kind === 'reset');
      if (mail)
        await site.post('/api/login/reset', { token: /token=([\w.-]+)/.exec(mail.text)[1], password: PASSWORD });
      return (await site.login({ username: EMAIL })).json();
    },
  };
}
const WAYS = ['byCode', 'byReset', 'byProvider'];

test.each(WAYS.flatMap((way) => [true, false].map((emailVerified) => ({ way, emailVerified }))))(
  'a user with no credential gets in $way (verified: $emailVerified)',
  async ({ way, emailVerified }) => {
    const ways = await start(DOMAIN);
    await ways.add({ emailVerified });
    expect(await ways[way](way === 'byProvider' ? 'new' : undefined)).toMatchObject({
      id: 'auth0|kim',
      role: 'editor',
    });
  },
);

test('a carried-over identity signs in whatever admit lists, and a verified e-mail works beside it', async () => {
  const { add, identity, byProvider, byCode, byReset } = await start();
  await add({ emailVerified: true }, { identities: [identity('42')] });
  for (const user of [await byProvider('42'), await byCode(), await byReset()]) expect(user.id).toBe('auth0|kim');
});

test('an unverified e-mail does not open an account that an identity signs in to', async () => {
  const { site, services, add, identity, byProvider, byCode, byReset } = await start(DOMAIN);
  const identities = [{ ...identity('42'), provider: 'elsewhere' }];
  await add({}, { identities });
  for (const user of [await byProvider('new'), await byCode(), await byReset()]) expect(user.id).toBeUndefined();
  await site.admin('DELETE', '/users/auth0%7Ckim');
  site.wait(1);
  await add({}, { identities, password: await services.passwords.hash('the password of whoever signed up') });
  expect((await byReset()).id).toBeUndefined();
});

test.each([
  ['admit does not list the e-mail', [], {}, {}],
  ['the provider has not verified it', DOMAIN, {}, { email_verified: false }],
  ['it is only the name of the account', DOMAIN, { username: EMAIL, email: 'other@example.com' }, {}],
  ['the account is disabled', DOMAIN, { disabled: true }, {}],
  ['the account was not imported', DOMAIN, { id: undefined, isImported: false }, {}],
])('a provider links nothing if %s', async (_, admit, user, claims) => {
  const { site, add, byProvider } = await start(admit);
  await add({ emailVerified: true, ...user });
  expect((await byProvider('new', claims)).id).toBeUndefined();
  expect(await site.events('action=identity_linked')).toEqual([]);
});

test('a provider links nothing to an account with a password, or with another identity there', async () => {
  for (const kind of ['password', 'identities']) {
    const { services, add, identity, byProvider } = await start(DOMAIN);
    const held = kind === 'password' ? await services.passwords.hash(PASSWORD) : [identity('42')];
    await add({ emailVerified: true }, { [kind]: held });
    expect((await byProvider('new')).id).toBeUndefined();
  }
});

test('a provider links nothing once the user has set a password', async () => {
  const { add, byReset, byProvider } = await start(DOMAIN);
  await add({ emailVerified: true });
  expect((await byReset()).id).toBe('auth0|kim');
  expect((await byProvider('new')).id).toBeUndefined();
});

test('a provider that confirms the e-mail ends the links from before', async () => {
  const { site, add, byProvider } = await start(DOMAIN);
  await add({});
  const { url } = await (await site.admin('POST', '/users/auth0%7Ckim/reset-link')).json();
  await byProvider('new');
  const token = new URL(url).searchParams.get('token');
  expect(await outcome(site.post('/api/login/reset', { token, password: PASSWORD }))).toMatch(/invalid_link/);
});

test.each(['a code', 'an administrator'])('admit governs a linked account whose e-mail %s confirmed', async (by) => {
  const { site, add, byCode, byProvider } = await start(DOMAIN);
  await add({});
  await (by === 'a code' ? byCode() : site.admin('PATCH', '/users/auth0%7Ckim', { emailVerified: true }));
  expect((await byProvider('new')).id).toBe('auth0|kim');
  expect((await byCode()).id).toBeUndefined();
});

test('an authenticator leaves an account unclaimed only if it was imported without a password', async () => {
  const { services, add, byCode, site } = await start();
  const totp = await (await totpImporter(services))('JBSWY3DPEHPK3PXP');
  await add({ id: undefined, isImported: false }, { totp });
  await byCode();
  expect(await site.events('action=email_verified')).toEqual([]);
});

test.each(['secured', 'linked by admit'])('the mailbox opens nothing once the account is %s', async (how) => {
  const { site, add, byProvider, byCode, byReset } = await start(DOMAIN);
  await add({ emailVerified: true });
  await (how === 'secured' ? site.admin('POST', '/users/auth0%7Ckim/secure', { keepEmail: true }) : byProvider('42'));
  for (const user of [await byCode(), await byReset(), await byProvider('new')]) expect(user.id).toBeUndefined();
});

test('a code and a provider lead only to enrolment where that is due', async () => {
  const { add, byCode, byProvider } = await start(DOMAIN);
  await add({ mustEnrol: true });
  for (const user of [await byCode(), await byProvider('new')]) expect(user.error).toBe('mfa_required');
});

test.each(['a code', 'a provider'])('a user who must enrol can do so after signing in by %s', async (by) => {
  const { site, provider, add, byCode } = await start(DOMAIN);
  await add({ mustEnrol: true });
  const person = { sub: 'new', email: EMAIL, email_verified: true };
  const visitor = by === 'a code' ? newVisitor(site) : (await continueWith(site, provider, person)).visitor;
  if (by === 'a code') await byCode(visitor);
  await enrolApp(site, visitor);
  await visitor.post('/api/refresh');
  expect(await visitor.status('/edit/a')).toBe(200);
});

test('an imported authenticator is asked for, and its codes work', async () => {
  const { site, services, add, byCode } = await start();
  expect(totpSecret.safeParse('not base32: 0189').success).toBe(false);
  const totp = await (await totpImporter(services))(totpSecret.parse('jbsw y3dp ehpk 3pxp=='));
  expect(await add({ mustEnrol: true }, { totp })).not.toHaveProperty('mustEnrol');
  const visitor = newVisitor(site);
  expect((await byCode(visitor)).id).toBeUndefined();
  expect(await outcome(visitor.post('/api/login/factor', { code: appFor(site, 'JBSWY3DPEHPK3PXP').next() }))).toBe(200);
  expect(await visitor.status('/edit/a')).toBe(200);
});

test.each([
  ['microsoft', 'abc', /each app/],
  ['google', '1', /not among the providers/],
  ['github', 'octocat', /lacks the id/],
  ['github', '1'.repeat(256), /lacks the id/],
])('an identity at %s is not carried over (%#)', (provider, subject, reason) => {
  const services = { config: defineConfig({ sso: [{ id: 'github', clientId: 'a' }] }) };
  expect(importedIdentity(services, { provider, subject })).toEqual({
    identity: null,
    reason: expect.stringMatching(reason),
  });
});

test("a deleted user's browser is a stranger when it asks for the next user's codes", async () => {
  const { site, settle, add, byCode } = await start();
  site.deploy({}, { rateLimits: { ...ROOMY, account: { attempts: 2, seconds } } });
  const old = newVisitor(site);
  await add({ emailVerified: true });
  expect((await byCode(old)).id).toBe('auth0|kim');
  await site.admin('DELETE', '/users/auth0%7Ckim');
  site.wait(1);
  await add({ emailVerified: true });
  expect(await askForCode(site, settle, newVisitor(site), EMAIL)).toBeDefined();
  expect(await askForCode(site, settle, old, EMAIL)).toBeUndefined();
});
