import { expect, test } from 'vitest';
import { answerOf, CALLBACK } from '../../support/oauth-provider.js';
import { bearer } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();
const GOODBYE = 'https://app.example/goodbye';
const logout = (fields, cookies) => site.visit(`/api/oauth/logout?${new URLSearchParams(fields)}`, cookies);
const isSignedIn = async () => (await site.status('/api/me', site.cookies)) === 200;

test("an ID token of this sign-in, even a refreshed and expired one, signs out at once; the app's tokens stay", async () => {
  const client = await site.addClient({ postLogoutRedirectUris: [GOODBYE] });
  const tokens = await (await site.renew(client, (await site.grant(client)).refresh_token)).json();
  site.wait(3600);
  const fields = { id_token_hint: tokens.id_token, post_logout_redirect_uri: GOODBYE, state: 'a b' };
  const posted = await site.submit('/api/oauth/logout', fields, { 'sec-fetch-site': 'cross-site' });
  const reply = await site.visit(posted.headers.get('location'));
  expect(reply.headers.get('location')).toBe(`${GOODBYE}?state=a+b`);
  expect(reply.headers.getSetCookie()[0]).toMatch(/^gh_session=;/);
  expect((await site.post('/api/refresh', {}, site.cookies)).status).toBe(401);
  expect((await site.post('/api/logout', { refresh_token: tokens.refresh_token })).status).toBe(401);
  expect((await site.renew(client, tokens.refresh_token)).status).toBe(200);
});

test('without such a token the user is asked first', async () => {
  const client = await site.addClient();
  site.wait(1);
  const { id_token } = await site.grant(client, {}, await site.signIn());
  const back = { post_logout_redirect_uri: CALLBACK };
  for (const fields of [{}, { ...back, client_id: client.clientId }, { ...back, id_token_hint: id_token }]) {
    const reply = await logout(fields);
    expect(reply.headers.get('location')).toMatch(/^\/auth\/logout\?/);
    const afterwards = await site.visit(answerOf(reply).next, {});
    expect(afterwards.headers.get('location')).toBe(fields.post_logout_redirect_uri ?? null);
  }
  expect(await isSignedIn()).toBe(true);
});

test('a bad hint or address gets an error page, and signs nobody out', async () => {
  const [client, other] = [await site.addClient({ postLogoutRedirectUris: [GOODBYE] }), await site.addClient()];
  const { id_token, access_token } = await site.grant(client);
  for (const fields of [
    { id_token_hint: access_token },
    { id_token_hint: `${id_token}x` },
    { id_token_hint: id_token, client_id: other.clientId },
    { id_token_hint: id_token, post_logout_redirect_uri: `${GOODBYE}/` },
    { id_token_hint: id_token, post_logout_redirect_uri: CALLBACK },
    { post_logout_redirect_uri: GOODBYE },
  ]) {
    const reply = await logout(fields);
    expect([reply.status, reply.headers.get('location')], JSON.stringify(fields)).toEqual([400, null]);
  }
  expect(await isSignedIn()).toBe(true);
});

test("signing out with an app's revoked refresh token does not shorten the revocation", async () => {
  const client = await site.addClient();
  const { access_token, refresh_token } = await site.grant(client);
  const isAdmitted = async () =>
    (await site.gate(new Request(`${site.url}/api/notes`, { headers: bearer(access_token) }))).ok;
  expect(await isAdmitted()).toBe(true);
  await site.call('revoke', client, { token: refresh_token });
  await site.post('/api/logout', { refresh_token });
  site.wait(3500);
  expect(await isAdmitted()).toBe(false);
});
