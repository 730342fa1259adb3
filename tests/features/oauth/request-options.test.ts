import { expect, test } from 'vitest';
import { answerOf, CALLBACK, configWith, errorOf, formOf } from '../../support/oauth-provider.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();
const EXEMPT = { type: 'confidential', pkce: 'optional' };
const NO_PKCE = { code_challenge: undefined, code_challenge_method: undefined };
const NO_VERIFIER = { code_verifier: undefined };
const FORM_POST = { response_mode: 'form_post' };
const errorFor = async (client, changes) => answerOf(await site.authorize(client, changes)).error;

test("OpenID Connect's unsupported scopes are passed over in each flow, and the reply says what was granted", async () => {
  const client = await site.addClient();
  const scope = 'openid phone email address';
  expect(await (await site.authorize(client, { scope })).text()).not.toContain('<code>phone');
  const tokens = await site.grant(client, { scope });
  const renewed = await (await site.renew(client, tokens.refresh_token, { scope })).json();
  expect([tokens.scope, renewed.scope]).toEqual(['openid email', 'openid email']);
  expect((await site.call('device', client, { scope })).status).toBe(200);
});

test("such a scope alone, a mistyped one, and one of the site's that the client lacks are errors", async () => {
  const client = await site.addClient({ scopes: ['openid', 'notes:read'] });
  for (const scope of ['phone', 'openid notes:raed', 'openid phone notes:write'])
    expect(await errorFor(client, { scope }), scope).toBe('invalid_scope');
  const given = await site.addClient({ scopes: ['openid', 'phone'] });
  expect((await site.grant(given, { scope: 'openid phone' })).scope).toBe('openid phone');
  site.deploy({}, configWith({ oauth: { scopes: { phone: 'Make calls' } } }));
  expect(await errorFor(client, { scope: 'openid phone' })).toBe('invalid_scope');
});

test('an exempt client does without PKCE, but not without its secret, and no other client does', async () => {
  const client = await site.addClient(EXEMPT);
  const code = await site.code(client, NO_PKCE);
  expect(await errorOf(await site.exchange({ clientId: client.clientId }, code, NO_VERIFIER))).toBe(
    '401 invalid_client',
  );
  expect((await site.exchange(client, code, NO_VERIFIER)).status).toBe(200);
  const created = await site.events('action=client_created');
  expect(created.find(({ target }) => target === client.clientId).detail).toContain('PKCE optional');

  const other = await site.addClient({ type: 'confidential' });
  expect([other.pkce, await errorFor(other, NO_PKCE)]).toEqual(['required', 'invalid_request']);
  await expect(site.addClient({ ...EXEMPT, type: 'public' })).rejects.toThrow('Only a confidential client');
});

test('an exempt client is held to a challenge that it sent, and a verifier without one is refused', async () => {
  const client = await site.addClient({ ...EXEMPT, redirectUris: [CALLBACK, 'com.example.app:/cb'] });
  const code = await site.code(client);
  for (const changes of [NO_VERIFIER, { code_verifier: 'x'.repeat(43) }])
    expect(await errorOf(await site.exchange(client, code, changes))).toBe('400 invalid_grant');
  expect((await site.exchange(client, code)).status).toBe(200);
  expect(await errorOf(await site.exchange(client, await site.code(client, NO_PKCE)))).toBe('400 invalid_grant');
  for (const changes of [
    ...[{ code_challenge: undefined }, { code_challenge_method: undefined }, { code_challenge_method: 'plain' }],
    { ...NO_PKCE, redirect_uri: 'com.example.app:/cb' },
  ])
    expect(await errorFor(client, changes)).toBe('invalid_request');
});

test('the console makes an exempt client, and marks it', async () => {
  await site.addUser({ username: 'root', role: 'admin' });
  const fields = { name: 'Old wiki', redirectUris: CALLBACK, ...EXEMPT };
  const reply = await site.submit('/auth/admin/clients?action=create', fields, await site.signIn({ username: 'root' }));
  expect(await reply.text()).toContain('Old wiki<small>confidential, PKCE optional');
});

test('form_post answers with a form that nobody may keep, in which the state stays text', async () => {
  const client = await site.addClient({ redirectUris: [`${CALLBACK}?tenant=a`] });
  const asked = { ...FORM_POST, redirect_uri: `${CALLBACK}?tenant=a` };
  const reply = await site.approve(site.authorizationPath(client, { ...asked, state: '"><b>' }));
  expect([reply.status, reply.headers.get('cache-control')]).toEqual([200, 'private, no-store']);
  expect(reply.headers.get('content-security-policy')).not.toContain('unsafe');
  expect(await reply.clone().text()).toContain(`<form method="post" action="${CALLBACK}?tenant=a"`);
  const answer = await formOf(reply);
  expect(answer).toEqual({ code: expect.any(String), state: '&quot;&gt;&lt;b&gt;', iss: site.url });
  expect((await site.exchange(client, answer.code, asked)).status).toBe(200);
  const discovery = await (await site.get('/.well-known/openid-configuration')).json();
  expect(discovery.response_modes_supported).toEqual(['query', 'form_post']);
});

test("form_post carries errors too, but not to a stranger's client or an unregistered URI", async () => {
  const client = await site.addClient();
  for (const [error, changes] of [
    ['invalid_scope', { scope: 'admin' }],
    ['invalid_request', NO_PKCE],
    ['consent_required', { prompt: 'none' }],
  ]) {
    const answer = await formOf(await site.authorize(client, { ...FORM_POST, ...changes }));
    expect(answer).toMatchObject({ error, state: 'the state', iss: site.url });
  }
  site.deploy({}, configWith({ oauth: { dynamicRegistration: true } }));
  const stranger = await (await site.post('/api/oauth/register', { redirect_uris: [CALLBACK] })).json();
  for (const reply of [
    await site.authorize({ clientId: stranger.client_id }, { ...FORM_POST, scope: 'admin' }),
    await site.authorize(client, { ...FORM_POST, redirect_uri: `${CALLBACK}/2` }),
  ])
    expect([reply.status, await reply.text()]).toEqual([400, expect.not.stringContaining('data-send')]);
});

test("a stranger's client cannot have the site post to itself, or to anyone in the site's name", async () => {
  site.deploy({}, configWith({ oauth: { dynamicRegistration: true } }));
  const redirect_uri = `${site.url}/api/logout`;
  const registration = await site.post('/api/oauth/register', { redirect_uris: [redirect_uri, CALLBACK] });
  const stranger = { clientId: (await registration.json()).client_id };
  const post = (client, changes = {}) => site.approve(site.authorizationPath(client, { ...FORM_POST, ...changes }));
  const inward = await post(stranger, { redirect_uri });
  expect([inward.status, await inward.text()]).toEqual([400, expect.not.stringContaining('data-send')]);
  const outward = await post(stranger);
  expect([outward.headers.get('referrer-policy'), (await formOf(outward)).iss]).toEqual(['same-origin', site.url]);
  expect(answerOf(await post(stranger, { redirect_uri })).error).toBe('invalid_request');

  const own = await post(await site.addClient({ redirectUris: [redirect_uri] }), { redirect_uri });
  expect([own.headers.get('referrer-policy'), (await formOf(own)).iss]).toEqual(['strict-origin', site.url]);
});
