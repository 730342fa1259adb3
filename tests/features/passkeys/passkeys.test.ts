import { expect, test } from 'vitest';
import { answerWith, enrolPasskey, newPasskey } from '../../support/authenticators.js';
import { seconds, startSite } from '../../support/site.js';
import { newVisitor, outcome, ROOMY, signedIn } from '../../support/visitor.js';

const REFUSED = '401 invalid_credentials';

async function enrolled(config = {}) {
  const site = await startSite({ config: { rateLimits: ROOMY, ...config } });
  const ada = await signedIn(site);
  const passkey = await enrolPasskey(site, ada);
  const answer = (manner = {}) => answerWith(passkey, newVisitor(site), manner);
  return { site, ada, passkey, answer, signIn: (body) => outcome(site.post('/api/login/passkey', body)) };
}

test('a challenge works once, even when sent several times at once, and for ten minutes', async () => {
  const { site, answer, signIn } = await enrolled();
  const once = await answer();
  const results = await Promise.all([once, once, once, once].map(signIn));
  expect(results.sort()).toEqual([200, REFUSED, REFUSED, REFUSED]);
  expect(await signIn(once)).toBe(REFUSED);
  const late = await answer();
  site.wait(600);
  expect(await signIn(late)).toBe(REFUSED);
});

test('by itself a passkey needs its own key, a verified user, this origin and an enabled account', async () => {
  const { site, passkey, answer, signIn } = await enrolled();
  const [{ credential }, other] = [await answer(), await answer()];
  const altered = (part) => ({ credential: { ...credential, response: { ...credential.response, ...part } } });
  expect(await signIn(altered({ signature: other.credential.response.signature }))).toBe(REFUSED);
  expect(await signIn(altered({ userHandle: null }))).toBe(REFUSED);
  expect(await signIn(altered({ clientDataJSON: 7 }))).toBe(REFUSED);
  expect(await signIn({ credential: '{' })).toBe('400 invalid_request');
  expect(await signIn({ credential: passkey.get({ challenge: 'bWFkZSB1cA' }) })).toBe(REFUSED);
  expect(await signIn(await answer({ verified: false }))).toBe(REFUSED);
  expect(await signIn(await answer({ origin: 'https://example.com' }))).toBe(REFUSED);
  expect(await signIn({ credential })).toBe(200);
  await site.changeAda({ disabled: true });
  expect(await signIn(other)).toBe(REFUSED);
  expect(await site.events('action=login_failed')).toHaveLength(7);

  const elsewhere = await site.post('/api/login/passkey/options', {}, { origin: site.url });
  expect((await elsewhere.json()).message).toContain('http://localhost:');
});

test('failures count against the address', async () => {
  const { answer, signIn } = await enrolled({ rateLimits: { address: { attempts: 3, seconds, blockSeconds: 300 } } });
  for (let tries = 0; tries < 3; tries++) await signIn(await answer({ verified: false }));
  expect(await signIn(await answer())).toBe('429 rate_limited');
});

test("as the second factor it needs no PIN, but must be the account's own and answer its challenge", async () => {
  const { site, passkey, answer, signIn } = await enrolled({ requireMfa: 'viewer' });
  await site.addUser({ username: 'other' });
  const othersPasskey = await enrolPasskey(site, await signedIn(site, { username: 'other' }));
  const pending = await signedIn(site);
  const finish = (body) => outcome(pending.post('/api/login/factor', body));
  expect(await finish(await answerWith(othersPasskey, pending, { secondFactor: true }))).toBe(REFUSED);
  expect(await finish(await answer())).toBe(REFUSED);
  expect(await signIn(await answerWith(passkey, pending, { secondFactor: true }))).toBe(REFUSED);
  expect(await finish(await answerWith(passkey, pending, { secondFactor: true, verified: false }))).toBe(200);
  expect(await pending.json('/api/me')).toMatchObject({ username: 'Ada', mfa: true });
  expect(await outcome(site.login({ code: passkey.recoveryCodes[0] }))).toBe(200);
  expect(await outcome(pending.send('DELETE', `/api/account/passkeys/${passkey.id}`))).toBe('403 forbidden');
});

test("adding one takes the account's own unused challenge, ignores attestation, and stops at twenty", async () => {
  const { site, ada, passkey } = await enrolled();
  await site.addUser({ username: 'other' });
  const other = await signedIn(site, { username: 'other' });
  const options = await (await ada.post('/api/account/passkeys/options')).json();
  const add = (visitor, manner = {}) =>
    visitor.post('/api/account/passkeys', { credential: newPasskey(site).create(options, manner) });
  expect(options.excludeCredentials).toHaveLength(1);
  expect(await outcome(add(other))).toBe('400 invalid_request');
  expect(await outcome(add(ada, { origin: 'https://example.com' }))).toBe('400 invalid_request');
  const unread = { fmt: 'android-key', attStmt: new Map([['x5c', [new Uint8Array(8)]]]) };
  expect(await (await add(ada, unread)).json()).toMatchObject({ recoveryCodes: [] });
  expect(await outcome(add(ada))).toBe(REFUSED);

  const path = `/api/account/passkeys/${passkey.id}`;
  expect(await outcome(other.send('PATCH', path, { name: 'Mine' }))).toBe('404 not_found');
  expect(await outcome(other.send('DELETE', path))).toBe('404 not_found');
  for (let held = 2; held < 20; held++) await enrolPasskey(site, ada);
  expect(await enrolPasskey(site, ada)).toMatchObject({ error: 'limit_reached' });
});
