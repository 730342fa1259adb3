import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { digest } from '../../../lib/services/store/digest.js';
import { throughProvider } from '../../support/sso-providers.js';
import { LEAD, startSsoSite } from '../../support/sso-site.js';
import { hiddenFields, newVisitor, outcome } from '../../support/visitor.js';

const startEnrolling = (visitor) => outcome(visitor.post('/api/account/totp'));
const sentTo = async (visitor, id) =>
  Object.fromEntries(new URL((await visitor.open(`/auth/sso/${id}`)).headers.get('location')).searchParams);

test("a provider's sign-in is as recent as its auth_time", async () => {
  const { site, provider, enter } = await startSsoSite();
  await enter(LEAD);
  provider.signedInAt = Math.floor(site.clock.now / 1000) - 3600;
  const { visitor } = await enter(LEAD);
  expect([await visitor.status('/page'), await startEnrolling(visitor)]).toEqual([200, '403 sign_in_again']);

  // Signing in again tells the provider to ask.
  expect(await sentTo(visitor, 'acme')).toMatchObject({ prompt: 'login', max_age: '60' });
  expect(await sentTo(newVisitor(site), 'acme')).not.toHaveProperty('prompt');
  provider.signedInAt = undefined;
  await enter(LEAD, { visitor });
  expect(await startEnrolling(visitor)).toBe(200);
});

test('where a provider gives no time, only a new account or a sign-in that asked the user is recent', async () => {
  const { enter } = await startSsoSite();
  const id = 'google';
  expect(await startEnrolling((await enter(LEAD, { id })).visitor)).toBe(200);
  const { visitor } = await enter(LEAD, { id });
  expect(await startEnrolling(visitor)).toBe('403 sign_in_again');
  expect(await sentTo(visitor, id)).toMatchObject({ prompt: 'select_account' });
  await enter(LEAD, { id, visitor });
  expect(await startEnrolling(visitor)).toBe(200);
});

test('taking max_age out of the URL makes no sign-in recent', async () => {
  const { site, provider, enter } = await startSsoSite();
  const { visitor } = await enter(LEAD);
  site.wait(600);
  const start = new URL((await visitor.open('/auth/sso/acme')).headers.get('location'));
  for (const name of ['max_age', 'prompt']) start.searchParams.delete(name);
  await visitor.open(await throughProvider(site, provider, LEAD, start));
  expect([(await visitor.json('/api/me')).providerSignedInAt, await startEnrolling(visitor)]).toEqual([
    null,
    '403 sign_in_again',
  ]);
});

test("an app's max_age is not met by a provider's old sign-in, whose time the ID token gives", async () => {
  const { site, provider, enter } = await startSsoSite();
  await enter(LEAD);
  provider.signedInAt = Math.floor(site.clock.now / 1000) - 3600;
  const { visitor } = await enter(LEAD);
  const redirect_uri = 'https://app.example/back';
  const { clientId: client_id } = await (
    await site.admin('POST', '/clients', { name: 'App', type: 'public', redirectUris: [redirect_uri] })
  ).json();
  const code_verifier = 'v'.repeat(43);
  const asked = {
    client_id,
    response_type: 'code',
    scope: 'openid',
    code_challenge: digest(code_verifier),
    code_challenge_method: 'S256',
  };
  const authorize = (more) => visitor.open(`/api/oauth/authorize?${new URLSearchParams({ ...asked, ...more })}`);
  for (const more of [{ max_age: 600 }, { max_age: 600, gh_asked_at: site.clock.now }]) {
    expect((await authorize(more)).headers.get('location')).toMatch(/^\/auth\/login/);
  }
  const allowed = await visitor.submit('/api/oauth/consent', {
    ...(await hiddenFields(await authorize())),
    decision: 'allow',
  });
  const code = new URL(allowed.headers.get('location')).searchParams.get('code');
  const { id_token } = await (
    await site.submit('/api/oauth/token', { grant_type: 'authorization_code', client_id, code, code_verifier })
  ).json();
  expect(decodeJwt(id_token).auth_time).toBe(provider.signedInAt);
});
