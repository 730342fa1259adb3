import { generateKeyPairSync } from 'node:crypto';
import { decodeProtectedHeader } from 'jose';
import { expect, test } from 'vitest';
import { answerOf, configWith, errorOf, OTHER_SERVER } from '../../support/oauth-provider.js';
import { SECRETS } from '../../support/site.js';
import { sharedProvider } from './shared-provider.js';

const site = sharedProvider();

test('a server that is taken off oauth.resources gets no new token, and its old ones are inactive', async () => {
  const client = await site.addClient({ type: 'confidential' });
  const asked = { resource: OTHER_SERVER };
  const [tokens, code, own] = [
    await site.grant(client, asked),
    await site.code(client, asked),
    await site.grant(client),
  ];
  site.deploy({}, configWith({ oauth: { resources: [] } }));
  expect([
    await errorOf(await site.renew(client, tokens.refresh_token)),
    await errorOf(await site.exchange(client, code)),
  ]).toEqual(['400 invalid_grant', '400 invalid_grant']);
  for (const token of [tokens.access_token, tokens.refresh_token])
    expect(await site.introspect(client, token)).toEqual({ active: false });
  expect((await site.renew(client, own.refresh_token)).status).toBe(200);
  site.deploy();
  expect((await site.renew(client, tokens.refresh_token)).status).toBe(200);
});

test("a scope that the config drops is left out of a self-registered client's next token", async () => {
  site.deploy({}, configWith({ oauth: { dynamicRegistration: true } }));
  const metadata = { redirect_uris: ['https://app.example/callback'], token_endpoint_auth_method: 'none' };
  const client = { clientId: (await (await site.post('/api/oauth/register', metadata)).json()).client_id };
  const { refresh_token } = await site.grant(client);
  site.deploy({}, configWith({ rules: [], oauth: { scopes: {} } }));
  expect((await (await site.renew(client, refresh_token)).json()).scope).toBe('openid');
});

test('a staged RSA key signs no ID token, unless the config asks for RS256', async () => {
  const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const client = await site.addClient();
  async function algorithms(oauth) {
    site.deploy({ AUTH_SIGNING_KEY: `${ec},${SECRETS.AUTH_SIGNING_KEY}` }, configWith({ oauth }));
    const { id_token, access_token } = await site.grant(client);
    const { id_token_signing_alg_values_supported: told } = await (await site.get('/api/oauth/metadata')).json();
    return [...[access_token, id_token].map((token) => decodeProtectedHeader(token).alg), ...told];
  }
  expect(await algorithms({})).toEqual(['ES256', 'ES256', 'ES256']);
  expect(await algorithms({ idTokenAlgorithm: 'RS256' })).toEqual(['ES256', 'RS256', 'RS256']);
  site.deploy({}, configWith({ oauth: { idTokenAlgorithm: 'EdDSA' } }));
  expect([await site.status('/api/health'), site.logs.at(-1).detail]).toEqual([
    503,
    expect.stringContaining('no key for EdDSA'),
  ]);
  expect(() => site.deploy({}, configWith({ oauth: { idTokenAlgorithm: 'HS256' } }))).toThrow(/idTokenAlgorithm/);
});

test('a public client on loopback is asked about every time, since any local program can use its id', async () => {
  const redirect_uri = 'http://127.0.0.1/callback';
  const again = {};
  for (const type of ['public', 'confidential']) {
    const client = await site.addClient({ type, redirectUris: [redirect_uri] });
    expect(await site.code(client, { redirect_uri })).toBeDefined();
    const silent = answerOf(await site.authorize(client, { redirect_uri, prompt: 'none' }));
    again[type] = [(await site.authorize(client, { redirect_uri })).status, silent.error];
  }
  expect(again).toEqual({ public: [200, 'consent_required'], confidential: [303, undefined] });
});
