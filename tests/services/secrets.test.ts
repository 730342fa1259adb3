import { spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { readSettings } from '../../lib/core/settings.js';
import { parseAdminTokenHash } from '../../lib/services/passwords/admin-token.js';
import { createPasswords } from '../../lib/services/passwords/passwords.js';
import { createTokens } from '../../lib/services/tokens/tokens.js';
import { ADMIN_TOKEN, argon2, SECRETS } from '../support/site.js';

const passwords = createPasswords(argon2);
const hashTool = (input, ...args) =>
  spawnSync(process.execPath, ['dist/cli/hash-admin-token.js', ...args], { input, encoding: 'utf8' });

test.each([
  ['RS256', 'rsa', { modulusLength: 2048 }],
  ['ES256', 'ec', { namedCurve: 'P-256' }],
  ['EdDSA', 'ed25519', {}],
])('%s works from a quoted PEM with escaped line breaks', async (alg, type, options) => {
  const pem = generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });
  const tokens = createTokens(
    readSettings({ ...SECRETS, AUTH_URL: 'https://site.example', AUTH_SIGNING_KEY: JSON.stringify(pem) }),
    Date.now,
  );
  const identity = { userId: 'u', sessionId: 's', role: 'viewer', version: 0, mfa: false, scopes: null };
  expect(await tokens.verifyAccess(await tokens.signAccess(identity, Date.now(), Infinity))).toMatchObject(identity);
  expect(await tokens.verifyAccess(await tokens.signAccess(identity, Date.now() + 600_000, Infinity))).toBeNull();
  expect((await tokens.jwks()).keys[0].alg).toBe(alg);
});

test('the hash tool prints only the hash of a piped or generated token, and refuses a short one', async () => {
  const piped = hashTool(Buffer.from(`\ufeff${ADMIN_TOKEN}\r\n`, 'utf16le'));
  const made = hashTool('', '--generate');
  for (const [token, { stdout }] of [
    [ADMIN_TOKEN, piped],
    [made.stderr.trim().split(' ').at(-1), made],
  ]) {
    expect(stdout).toMatch(/^[^$\s]+\n$/);
    expect(await passwords.verify(token, parseAdminTokenHash(stdout.trim()))).toBe(true);
  }
  expect(hashTool('short')).toMatchObject({ status: 1, stdout: '' });
});

test('a full hashing queue refuses with a 503', async () => {
  const cheap = createPasswords({ memory: 8, iterations: 1, parallelism: 1 });
  const results = await Promise.allSettled(Array.from({ length: 65 }, () => cheap.hash('password')));
  expect(results.filter(({ status }) => status === 'rejected')).toMatchObject([
    { reason: { code: 'busy', status: 503 } },
  ]);
});
