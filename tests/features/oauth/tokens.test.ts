import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { generateSecret } from '../../../lib/services/secrets.js';
import { CALLBACK, errorOf, OTHER_SERVER, VERIFIER } from '../../support/oauth-provider.js';
import { bearer, PASSWORD } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();
const DAY = 24 * 60 * 60;
const OPEN = [200, 200];
const ENDED = [401, 401];

test('a refused exchange has the error of its RFC, and does not use the code up', async () => {
  const [client, other] = [await site.addClient(), await site.addClient()];
  const code = await site.code(client);
  for (const [error, changes] of [
    ['400 invalid_grant', { code_verifier: generateSecret() }],
    [
      '400 invalid_grant',
      { code_verifier: new URL(site.authorizationPath(client), site.url).searchParams.get('code_challenge') },
    ],
    ['400 invalid_request', { code_verifier: undefined }],
    ['400 invalid_request', { code: undefined }],
    ['400 invalid_grant', { code: generateSecret() }],
    ['400 invalid_grant', { redirect_uri: `${CALLBACK}/` }],
    ['400 invalid_grant', { redirect_uri: undefined }],
    ['400 invalid_grant', { client_id: other.clientId }],
    ['401 invalid_client', { client_id: 'unknown' }],
    ['401 invalid_client', { client_secret: 'a public client has none' }],
    ['400 invalid_scope', { scope: 'notes:read notes:write' }],
    ['400 invalid_target', { resource: OTHER_SERVER }],
    ['400 invalid_request', { grant_type: undefined }],
    ['400 unsupported_grant_type', { grant_type: 'password', username: 'ada', password: PASSWORD }],
    ['400 unauthorized_client', { grant_type: 'client_credentials' }],
  ]) {
    expect(await errorOf(await site.exchange(client, code, changes)), JSON.stringify(changes)).toBe(error);
  }
  const reply = await site.exchange(client, code);
  expect(reply.headers.get('cache-control')).toContain('no-store');
  expect(await reply.json()).toMatchObject({ token_type: 'Bearer', expires_in: 3600, scope: 'openid notes:read' });
});

test('a code lives 10 minutes', async () => {
  const client = await site.addClient();
  const [early, late] = [await site.code(client), await site.code(client)];
  site.wait(599);
  expect((await site.exchange(client, early)).status).toBe(200);
  site.wait(1);
  expect(await errorOf(await site.exchange(client, late))).toBe('400 invalid_grant');
});

test('a second use of a code ends what the first got, and is audited once', async () => {
  const client = await site.addClient();
  const code = await site.code(client);
  const tokens = await (await site.exchange(client, code)).json();
  await site.exchange(client, code, { code_verifier: generateSecret() });
  expect(await site.reach(tokens.access_token)).toEqual(OPEN);
  for (let use = 0; use < 3; use++) expect(await errorOf(await site.exchange(client, code))).toBe('400 invalid_grant');
  expect(await site.reach(tokens.access_token)).toEqual(ENDED);
  expect(await errorOf(await site.renew(client, tokens.refresh_token))).toBe('400 invalid_grant');
  expect(await site.events('action=code_reused')).toHaveLength(1);
});

test('20 concurrent exchanges of one code give one set of tokens, which the others end', async () => {
  const client = await site.addClient();
  const code = await site.code(client);
  const replies = await Promise.all(Array.from({ length: 20 }, async () => (await site.exchange(client, code)).json()));
  expect(replies.filter(({ error }) => error === 'invalid_grant')).toHaveLength(19);
  expect(await site.reach(replies.find(({ access_token }) => access_token).access_token)).toEqual(ENDED);
});

test('a refresh token works for its own client alone, and only narrows', async () => {
  const [client, other] = [await site.addClient(), await site.addClient()];
  const { refresh_token: token } = await site.grant(client);
  expect(await errorOf(await site.renew(other, token))).toBe('400 invalid_grant');
  expect(await errorOf(await site.refresh(token))).toBe('401 invalid_token');
  expect(await errorOf(await site.renew(client, (await site.tokens()).refresh_token))).toBe('400 invalid_grant');
  expect(await errorOf(await site.renew(client, token, { scope: 'openid notes:write' }))).toBe('400 invalid_scope');
  expect(await errorOf(await site.renew(client, token, { resource: OTHER_SERVER }))).toBe('400 invalid_target');
  site.wait(60);
  const narrow = await (await site.renew(client, token, { scope: 'openid' })).json();
  expect(await site.reach(narrow.access_token)).toEqual([403, 403]);
  expect(await (await site.renew(client, narrow.refresh_token)).json()).toMatchObject({ scope: 'openid notes:read' });
});

test('a refresh token used again after the grace ends its family', async () => {
  const client = await site.addClient();
  const first = await site.grant(client);
  const second = await (await site.renew(client, first.refresh_token)).json();
  expect(second.refresh_token).not.toBe(first.refresh_token);
  expect(await (await site.renew(client, first.refresh_token)).json()).toHaveProperty(
    'refresh_token',
    second.refresh_token,
  );
  site.wait(30);
  expect(await errorOf(await site.renew(client, first.refresh_token))).toBe('400 invalid_grant');
  expect(await site.reach(second.access_token)).toEqual(ENDED);
});

test('a client without the refresh grant gets no refresh token', async () => {
  const tokens = await site.grant(await site.addClient({ grantTypes: ['authorization_code'] }));
  expect(Object.keys(tokens).sort()).toEqual(['access_token', 'expires_in', 'id_token', 'scope', 'token_type']);
});

test('an access token lives an hour, and a family 30 days however it is used', async () => {
  const client = await site.addClient();
  const first = await site.grant(client);
  site.wait(3590);
  expect(await site.reach(first.access_token)).toEqual(OPEN);
  expect(await site.reach(first.access_token)).toEqual(ENDED);
  site.wait(29 * DAY);
  const second = await (await site.renew(client, first.refresh_token)).json();
  expect(decodeJwt(second.id_token).auth_time).toBe(decodeJwt(first.id_token).auth_time);
  site.wait(DAY);
  expect(await errorOf(await site.renew(client, second.refresh_token))).toBe('400 invalid_grant');
});

test.each([
  ['revoking the refresh token', (client, { refresh_token }) => site.call('revoke', client, { token: refresh_token })],
  ['revoking the access token', (client, { access_token }) => site.call('revoke', client, { token: access_token })],
  ['deleting the client', ({ clientId }) => site.admin('DELETE', `/clients/${clientId}`)],
  ['revoking the app', ({ clientId }) => site.delete(`/api/account/apps/${clientId}`, site.cookies)],
  ['signing out everywhere', () => site.post('/api/logout', { everywhere: true }, site.cookies)],
])('%s ends the tokens at the gate and in functions, for all their life', async (_, end) => {
  const client = await site.addClient();
  const tokens = await site.grant(client);
  expect(await site.reach(tokens.access_token)).toEqual(OPEN);
  expect((await end(client, tokens)).status).toBe(200);
  expect(await site.reach(tokens.access_token)).toEqual(ENDED);
  expect((await site.renew(client, tokens.refresh_token)).ok).toBe(false);
  site.wait(3500);
  expect(await site.reach(tokens.access_token)).toEqual(ENDED);
});

test('revocation is 200 for an unknown token, and refuses one of another client', async () => {
  const [client, other] = [await site.addClient(), await site.addClient()];
  const tokens = await site.grant(client);
  for (const token of ['unknown', 'not.a.jwt', tokens.id_token])
    expect((await site.call('revoke', client, { token })).status).toBe(200);
  for (const token of [tokens.access_token, tokens.refresh_token, (await site.tokens()).access_token])
    expect(await errorOf(await site.call('revoke', other, { token }))).toBe('400 invalid_grant');
  expect(await site.reach(tokens.access_token)).toEqual(OPEN);
});

test('a revoked app leaves the account page, loses its codes and must ask again; old tokens stay dead', async () => {
  const [client, kept] = [await site.addClient({ name: 'Sketchpad' }), await site.addClient()];
  const [old, others, code] = [await site.grant(client), await site.grant(kept), await site.code(client)];
  const accountPage = async () => (await site.visit('/auth/account')).text();
  expect(await accountPage()).toContain('Sketchpad');
  await site.submit('/auth/account?action=revoke-app', { id: client.clientId, confirmed: 'true' }, site.cookies);
  expect(await accountPage()).not.toContain('Sketchpad');
  expect((await site.authorize(client)).status).toBe(200);
  expect(await site.reach((await site.grant(client)).access_token)).toEqual(OPEN);
  expect(await errorOf(await site.exchange(client, code))).toBe('400 invalid_grant');
  expect(await site.reach(old.access_token)).toEqual(ENDED);
  expect(await site.reach(others.access_token)).toEqual(OPEN);
});

test('disabling a user ends their codes and tokens, and enabling brings none back', async () => {
  const client = await site.addClient();
  const [tokens, code] = [await site.grant(client), await site.code(client)];
  for (const disabled of [true, false]) {
    await site.changeAda({ disabled });
    expect(await site.reach(tokens.access_token)).toEqual(ENDED);
    expect(await errorOf(await site.exchange(client, code))).toBe('400 invalid_grant');
  }
});

test('no secret, code or token reaches the store, the audit log or the server log', async () => {
  const client = await site.addClient({ type: 'confidential' });
  const code = await site.code(client);
  const first = await (await site.exchange(client, code)).json();
  const second = await (await site.renew(client, first.refresh_token)).json();
  const device = await (await site.call('device', client)).json();
  await site.decideDevice(device.user_code, 'allow');
  await site.introspect(client, second.refresh_token);
  await site.get('/api/drafts', bearer(second.access_token));
  const wrongSecret = generateSecret();
  await site.exchange({ ...client, clientSecret: wrongSecret }, code);
  await site.exchange(client, code);
  site.faults.down = true;
  expect(await errorOf(await site.exchange(client, code))).toBe('503 temporarily_unavailable');
  site.faults.down = false;

  const seen = JSON.stringify([site.faults.commands, site.logs, await site.events()]);
  expect(seen).toContain(client.clientId);
  expect(await site.store.command('HGET', `${site.prefix}:clients`, client.clientId)).toContain('$argon2id$');
  const tokens = [first, second].flatMap((set) => [set.access_token, set.refresh_token, set.id_token]);
  const codes = [code, VERIFIER, device.device_code, device.user_code, device.user_code.replace('-', '')];
  for (const secret of [client.clientSecret, wrongSecret, ...tokens, ...codes]) expect(seen).not.toContain(secret);
});
