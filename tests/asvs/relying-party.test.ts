import { generateKeyPairSync } from 'node:crypto';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../lib/local/listen.js';
import { startSite } from '../support/site.js';
import { withProviders } from '../support/sso-providers.js';
import { newVisitor, outcome, ROOMY } from '../support/visitor.js';

const [keys, foreign] = [0, 1].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
const ACCESS_TOKEN = 'access-token-of-the-provider';
const signWith = (key) => (claims) => new SignJWT(claims).setProtectedHeader({ alg: 'ES256' }).sign(key);

/** Two providers that say whatever a test wants, which a real one will not. */
async function withStandIns() {
  const site = await startSite({ config: { rateLimits: ROOMY } });
  const says = { idToken: '', issuer: undefined };
  const server = await listen(0, (req, res) => {
    const [, id, endpoint] = req.url.split('/');
    const issuer = `${server.url}/${id}`;
    const replies = {
      '.well-known': {
        issuer: says.issuer ?? issuer,
        ...{ authorization_endpoint: `${issuer}/auth`, token_endpoint: `${issuer}/token`, jwks_uri: `${issuer}/keys` },
        id_token_signing_alg_values_supported: ['ES256', 'none'],
      },
      keys: { keys: [keys.publicKey.export({ format: 'jwk' })] },
      token: { access_token: ACCESS_TOKEN, token_type: 'Bearer', id_token: says.idToken },
    };
    res.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(replies[endpoint]));
  });
  onTestFinished(server.close);
  const admit = [{ domain: 'example.com', role: 'viewer' }];
  site.deploy(...withProviders(...['acme', 'other'].map((id) => ({ id, issuer: `${server.url}/${id}`, admit }))));

  async function enter(id, changes = {}, sign = signWith(keys.privateKey)) {
    const visitor = newVisitor(site);
    const asked = new URL((await visitor.open(`/auth/sso/${id}`)).headers.get('location')).searchParams;
    const iat = Math.floor(Date.now() / 1000);
    says.idToken = await sign({
      ...{ iss: `${server.url}/${id}`, aud: asked.get('client_id'), nonce: asked.get('nonce'), iat, exp: iat + 600 },
      ...{ sub: '1', email: `${id}@example.com`, email_verified: true, ...changes },
    });
    return { visitor, reply: await visitor.open(`/auth/sso/${id}/callback?code=any&state=${asked.get('state')}`) };
  }
  return { site, says, server, enter };
}

test("a provider's ID token needs its signature, its issuer and this site as its audience", async () => {
  const { server, enter } = await withStandIns();
  for (const [changes, sign] of [
    [{}, signWith(foreign.privateKey)],
    [{}, (claims) => new UnsecuredJWT(claims).encode()],
    [{ iss: `${server.url}/other` }],
    [{ aud: 'another client' }],
    [{ aud: ['site', 'another client'] }],
  ]) {
    const { visitor, reply } = await enter('acme', changes, sign);
    expect([reply.status, visitor.cookies.has('gh_session')]).toEqual([403, false]);
  }
  expect((await enter('acme')).reply.status).toBe(303);
});

test('metadata that names another issuer is refused', async () => {
  const { site, says, server } = await withStandIns();
  says.issuer = `${server.url}/other`;
  expect(await outcome(site.get('/auth/sso/acme'))).toBe('503 provider_unavailable');
  expect(await site.status('/auth/sso/other')).toBe(303);
});

test('one subject at two providers is two people', async () => {
  const { enter } = await withStandIns();
  const nameAt = async (id) => (await (await enter(id)).visitor.json('/api/me')).username;
  expect([await nameAt('acme'), await nameAt('other')]).toEqual(['acme@example.com', 'other@example.com']);
});

test("a provider's tokens go no further than the function, and its second factor does not count", async () => {
  const { site, says, enter } = await withStandIns();
  const { visitor, reply } = await enter('acme', { amr: ['mfa'] });
  expect(await visitor.json('/api/me')).toMatchObject({ mfa: false });
  const seen = JSON.stringify([[...reply.headers], await reply.text(), site.faults.commands, site.logs]);
  for (const token of [ACCESS_TOKEN, says.idToken]) expect(seen).not.toContain(token);
});
