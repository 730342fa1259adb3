import { generateKeyPairSync } from 'node:crypto';
import fc from 'fast-check';
import { CompactSign, calculateJwkThumbprint } from 'jose';
import { describe, expect, test } from 'vitest';
import { createKinds, headerOf } from '../../lib/core/tokens/kinds.js';
import { readOwnToken } from '../../lib/gate/signature.js';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { readToken } from '../../lib/services/tokens/read.js';

const pem = (type, options = {}) =>
  generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
const makeKinds = () =>
  createKinds({
    secrets: [generateSecret(), generateSecret()],
    signingKeys: [generateSigningKey(), pem('ec', { namedCurve: 'P-256' }), pem('ed25519')],
    prefix: 'gatehouse',
    origin: 'https://site.example',
  });
const [kinds, foreignKinds] = [makeKinds(), makeKinds()];
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

describe.each([
  ['HS256', 'session', 0],
  ['HS256 under an older secret', 'session', 1],
  ['RS256', 'access', 0],
  ['ES256', 'access', 1],
  ['EdDSA', 'access', 2],
])('%s', async (_, name, place) => {
  const kind = kinds[name];
  const key = (await kind.keys())[place];
  const foreign = (await foreignKinds[name].keys())[place];
  const header = headerOf(kind, key);
  const claims = { iss: kind.issuer, aud: kind.audience ?? kind.issuer, sub: 'Åda 🔑', iat: 1, exp: 2 };
  const sign = (payload, fields = header, signing = key.signing) =>
    new CompactSign(Buffer.from(JSON.stringify(payload))).setProtectedHeader(fields).sign(signing);
  const genuine = await sign(claims);
  const [head, body, signature] = genuine.split('.');
  const both = (token, as = kind) => Promise.all([readOwnToken(as, token), readToken(as, token)]);

  test('the gate and jose read the same claims, and neither as another kind', async () => {
    expect(await both(genuine)).toEqual([claims, claims]);
    for (const other of [kinds.session, kinds.access, { ...kinds.access, typ: 'JWT' }, kinds.payload('guest')]) {
      if (other !== kind) expect(await both(genuine, other)).toEqual([null, null]);
    }
  });

  test('both refuse a wrong key, header, claim or shape', async () => {
    const wrongClaims = [
      ...[{ iss: 'other' }, { iss: undefined }, { iat: undefined }, { iat: '1' }, { exp: undefined }, { exp: '2' }],
      ...[{ nbf: 9e9 }, { filler: 'x'.repeat(8192) }],
      ...(kind.audience ? [{ aud: 'other' }, { aud: undefined }] : []),
    ];
    const tokens = await Promise.all([
      ...wrongClaims.map((change) => sign({ ...claims, ...change })),
      ...[null, [], 'text', 1].map((payload) => sign(payload)),
      ...[{ typ: 'JWT' }, { typ: undefined }, { kid: 'other' }].map((change) => sign(claims, { ...header, ...change })),
      sign(claims, header, foreign.signing),
      sign(claims, { ...header, jwk: foreign.jwk }, foreign.signing),
      // Algorithm confusion: the public key, taken for an HMAC secret.
      sign(claims, { ...header, alg: 'HS256' }, Buffer.from(JSON.stringify(key.jwk ?? header))),
      `${part({ ...header, alg: 'none' })}.${body}.`,
      `${head}.${part({ ...claims, sub: 'other' })}.${signature}`,
      ...['', signature.slice(0, -2), `${signature}AA`, `${signature}.`, 'A'.repeat(signature.length)].map(
        (ending) => `${head}.${body}.${ending}`,
      ),
      ...['', '..', `${head}.${body}`],
    ]);
    for (const token of tokens) expect(await both(token), token).toEqual([null, null]);
  });

  test('the gate refuses padding, with which one token could fill its memo', async () => {
    for (const ending of [` ${signature}`, `${signature}=`, `${signature}\n`]) {
      expect(await readOwnToken(kind, `${head}.${body}.${ending}`)).toBeNull();
    }
  });

  test('no edit makes the gate accept what jose refuses, or read other claims', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'AQgw09_-.=+/ é'), maxLength: 2 });
    const edits = fc.asyncProperty(fc.nat(genuine.length), fc.nat(2), text, async (at, cut, added) => {
      const [own, jose] = await both(genuine.slice(0, at) + added + genuine.slice(at + cut));
      if (own) expect([own, jose]).toEqual([claims, claims]);
    });
    await fc.assert(edits, { seed: 1, numRuns: 500 });
  });
});

test("a signing key's id is its thumbprint, as jose works it out", async () => {
  for (const { kid, jwk } of await kinds.access.keys()) expect(kid).toBe(await calculateJwkThumbprint(jwk));
});
