import { createPrivateKey, createPublicKey, generateKeyPairSync } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../lib/local/listen.js';
import { sharedProvider } from '../features/oauth/shared-provider.js';
import { errorOf } from '../support/oauth-provider.js';
import { bearer, SECRETS } from '../support/site.js';

const site = sharedProvider();
const ownKey = createPrivateKey({ key: SECRETS.AUTH_SIGNING_KEY, encoding: 'base64', format: 'der', type: 'pkcs8' });
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const statuses = (token) => Promise.all(['/page', '/api/me'].map((path) => site.status(path, bearer(token))));

/** A genuine token's parts, and a way to sign it again with changes. Unchanged, it is admitted. */
async function genuine() {
  const { access_token: token } = await site.tokens();
  const [header, claims] = [decodeProtectedHeader(token), decodeJwt(token)];
  const sign = (changes = {}, fields = {}, key = ownKey) =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ ...header, ...fields }).sign(key);
  expect(await statuses(await sign())).toEqual([200, 200]);
  return { parts: token.split('.'), header, claims, sign };
}

test('an edited token, another algorithm and a key that the token brings are refused', async () => {
  const { parts, header, claims, sign } = await genuine();
  const foreign = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const jwk = foreign.publicKey.export({ format: 'jwk' });
  let fetches = 0;
  const keyServer = await listen(0, (_, res) => {
    fetches++;
    res.end(JSON.stringify({ keys: [{ ...jwk, kid: header.kid }] }));
  });
  onTestFinished(keyServer.close);
  for (const token of await Promise.all([
    `${parts[0]}.${part({ ...claims, role: 'admin' })}.${parts[2]}`,
    `${part({ ...header, alg: 'none' })}.${parts[1]}.`,
    sign({}, { alg: 'PS256' }),
    sign({}, { alg: 'HS256' }, Buffer.from(createPublicKey(ownKey).export({ type: 'spki', format: 'pem' }))),
    ...[{}, { jwk }, { jku: keyServer.url }, { x5u: keyServer.url }].map((named) =>
      sign({}, named, foreign.privateKey),
    ),
  ])) {
    expect(await statuses(token), token).toEqual([401, 401]);
  }
  expect(fetches).toBe(0);
});

test('a well-signed token is refused for its times, its issuer, its audience or its type', async () => {
  const { claims, sign } = await genuine();
  const [now, other] = [claims.iat, 'https://other.example'];
  for (const changes of [
    { exp: now },
    { exp: undefined },
    { nbf: now + 60 },
    { iat: now + 60 },
    { iss: other },
    { aud: other },
  ])
    expect(await statuses(await sign(changes)), Object.keys(changes)[0]).toEqual([401, 401]);
  expect(await statuses(await sign({}, { typ: 'JWT' }))).toEqual([401, 401]);
});

test('a confidential client needs its secret at every back-channel endpoint', async () => {
  const client = await site.addClient({ type: 'confidential' });
  const [tokens, code] = [await site.grant(client), await site.code(client)];
  for (const clientSecret of [undefined, 'wrong']) {
    const caller = { ...client, clientSecret };
    for (const reply of [
      await site.exchange(caller, code),
      await site.renew(caller, tokens.refresh_token),
      ...(await Promise.all(
        ['revoke', 'introspect', 'device'].map((name) => site.call(name, caller, { token: tokens.access_token })),
      )),
    ]) {
      expect(await errorOf(reply), reply.url).toBe('401 invalid_client');
    }
  }
  expect(await site.reach(tokens.access_token)).toEqual([200, 200]);
});
