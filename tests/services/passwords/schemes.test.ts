import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { readHash } from '../../../lib/services/passwords/formats.js';
import { createPasswords } from '../../../lib/services/passwords/passwords.js';
import { firebaseHash, keycloakHash } from '../../../lib/services/passwords/schemes/write.js';
import { argon2, openSite, seconds } from '../../support/site.js';
// A key names the tool that made its hash. The rest are by PHP, Passlib, Werkzeug, hashlib, argon2-cffi and OpenSSL.
import vectors from './vectors.json' with { type: 'json' };

const { password: PASSWORD, hashes, others } = vectors;

/** The example in the README of firebase/scrypt. */
const FIREBASE = {
  hash: 'lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==',
  salt: '42xEC+ixf3L2lw==',
  signerKey: 'jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==',
  saltSeparator: 'Bw==',
  rounds: 8,
  memCost: 14,
};
const UPGRADED = `$argon2id$v=19$m=${argon2.memory},t=${argon2.iterations},p=${argon2.parallelism}$`;

const site = await openSite({
  config: { rateLimits: { address: { attempts: 1000, seconds, blockSeconds: 1 } } },
});
afterAll(() => site.close());

let count = 0;
const send = async (user) => (await site.admin('POST', '/users/import', [user])).json();

async function imported(password_hash) {
  const username = `user${count++}x`;
  expect(await send({ username, password_hash })).toMatchObject({ imported: 1, errors: [] });
  const [{ id }] = (await (await site.admin('GET', `/users?search=${username}`)).json()).items;
  const key = `${site.prefix}:user:${id}`;
  return {
    signIn: async (password) => (await site.login({ username, password })).status,
    hash: () => site.store.command('HGET', key, 'passwordHash'),
    setHash: (hash) => site.store.command('HSET', key, 'passwordHash', hash),
  };
}

test.each([
  ...Object.entries(hashes).map(([name, hash]) => [name, hash, PASSWORD]),
  ...vectors.keycloak.map((parts) => [`Keycloak ${parts.algorithm}`, keycloakHash(parts as never), PASSWORD]),
  ...vectors.byLength.map(([bytes, hash]) => [`crypt of ${bytes} bytes`, hash, 'é'.repeat(Number(bytes) / 2)]),
  ['Firebase', firebaseHash(vectors.firebase), PASSWORD],
  ["Firebase's own example", firebaseHash(FIREBASE), 'user1password'],
] as string[][])('%s refuses a wrong password, signs in and is upgraded', async (_, hash, password) => {
  const user = await imported(hash);
  expect(await user.signIn(`${password.slice(0, -1)}8`)).toBe(401);
  expect(await user.signIn(password)).toBe(200);
  expect(await user.hash()).toContain(UPGRADED);
  expect(await user.signIn(password)).toBe(200);
});

const X72 = 'x'.repeat(72);

test.each([
  ['bcrypt of 80 x', `${X72}typo`, 'x'.repeat(80), 'x'.repeat(71)],
  ['bcrypt of 80 x', X72, 'x'.repeat(80), `y${X72}`],
  ['bcrypt of x and 40 é', `x${'é'.repeat(35)}ü`, `x${'é'.repeat(40)}`, `x${'é'.repeat(35)}e`],
  ['bcrypt of fine plum', 'ﬁne plum', 'fine plum', 'fine plum '],
  ['Better Auth of fine plum', 'fine plum', 'ﬁne plum', 'fine plum '],
  ['WordPress of fine plum', 'fine plum', ' fine plum ', 'fineplum'],
  ['WordPress of fine plum', 'fine plum\t', 'fine plum', '  '],
  ["WordPress of Ada's plum", "Ada's plum", "Ada's plum ", 'Adas plum'],
  ['phpass of fine plum', 'fine plum ', 'fine plum', 'fine plum\u00a0x'],
  ['phpass of fine plum and a space', 'fine plum ', 'fine plum ', 'fine plum'],
])('%s, upgraded on %j, still takes %j', async (name, first, own, wrong) => {
  const user = await imported(others[name]);
  expect(await user.signIn(first)).toBe(200);
  const upgraded = await user.hash();
  expect(upgraded).toContain(UPGRADED);
  expect([await user.signIn(own), await user.signIn(first), await user.signIn(wrong)]).toEqual([200, 200, 401]);
  expect(await user.hash()).toBe(upgraded);
});

test.each([
  ['bcrypt of fine plum', 'fine plum\0fine plum', 'fine plum'],
  ['PBKDF2 of fine plum', 'fine plum\0', 'fine plum'],
  ["WordPress of Ada's plum", "Ada\\'s plum", "Ada's plum"],
])('%s takes %j, but is upgraded only on %j', async (name, first, own) => {
  const user = await imported(others[name]);
  expect(await user.signIn(first)).toBe(200);
  expect(await user.hash()).toBe(others[name]);
  expect(await user.signIn(own)).toBe(200);
  expect(await user.hash()).toContain(UPGRADED);
});

// bcrypt's is a test vector of jBCrypt, and the others are by hashlib.
test.each([
  '$2a$06$DCq7YPn5Rq63x1Lad4cll.TV4S6ytwfsfvkgY8jIucDrjc8deX1s.',
  'pbkdf2_sha256$1000$salt$lPtWrz6iLl0+0bBUCFsTbKMBt12LQGyALEiUefJzh8Y=',
  'scrypt:16:8:1$salt$bcda6cb6c38d6459c333688c498370f474cf36a046e49430d82c717893f716bf9f2f46e80abfbd4b012ddc834a6c06d8d3a37f597e510b8263830d7a4344715f',
])('NULs do not pass for the empty password of %s', async (hash) => {
  const user = await imported(hash);
  for (const typed of ['\0', '\0\0', '\0plum']) expect(await user.signIn(typed)).toBe(401);
});

test('a change of cost keeps what bcrypt took, and a compatibility form never becomes the password', async () => {
  const [before, after] = [createPasswords(argon2), createPasswords({ ...argon2, iterations: argon2.iterations + 1 })];
  const upgrade = async (passwords, typed, hash) => (await passwords.check(typed, hash)).rehash();
  const cut = await upgrade(after, `${X72}b`, await upgrade(before, `${X72}a`, others['bcrypt of 80 x']));
  expect(await after.check('x'.repeat(80), cut)).toEqual({});
  expect(await after.check('fine', await upgrade(after, 'ﬁne', await before.hash('fine')))).toEqual({});
});

test("what is kept of a Firebase hash is the same under any signer key, so it tells nothing of the project's", () => {
  const flipped = (text) => Buffer.from(Buffer.from(text, 'base64').map((byte) => ~byte)).toString('base64url');
  const other = { ...FIREBASE, hash: flipped(FIREBASE.hash), signerKey: flipped(FIREBASE.signerKey) };
  expect(firebaseHash(other)).toBe(firebaseHash(FIREBASE));
});

const SCRYPT = hashes['hashlib, as Werkzeug scrypt'];

test.each([
  [/PBKDF2 iterations/, hashes['Django pbkdf2_sha256'].replace('$1000$', '$5000001$')],
  [/PBKDF2 iterations/, hashes['Werkzeug pbkdf2:sha256'].replace(':1000$', ':0$')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '524288:8:1')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '32768:8:33')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '2:1024:1024')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '1000:8:1')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '65536:1:1')],
  [/scrypt cost/, SCRYPT.replace('32768:8:1', '32768:8:0')],
  [/scrypt cost/, firebaseHash({ ...FIREBASE, memCost: 9999 })],
  [/Firebase/, firebaseHash({ ...FIREBASE, signerKey: FIREBASE.signerKey.slice(8) })],
  [/Firebase/, firebaseHash({ ...FIREBASE, salt: 'not base64!' })],
  [/bcrypt cost/, hashes['PHP, as WordPress'].replace('$04$', '$31$')],
  [/bcrypt cost/, hashes['Django bcrypt'].replace('$04$', '$03$')],
  [/Argon2 cost/, hashes['Django argon2'].replace('m=256', 'm=99999999')],
  [/version 19/, hashes['Django argon2'].replace('v=19', 'v=16')],
  [/SHA-crypt rounds/, hashes['htpasswd SHA-512'].replace('=1000$', '=1000001$')],
  [/phpass cost/, hashes['Passlib phpass P'].replace('$P$6', '$P$J')],
  [/DES crypt/, 'rqXexS6ZhobKA'],
  [/plain text/, '$plaintext$fine plum'],
  [/MD5/, hashes['hashlib MD5'].slice('md5:'.length)],
])('an import is refused with %s, and the same hash in the store is a wrong password', async (message, hash) => {
  expect((await send({ username: 'refused', password_hash: hash })).errors[0].message).toMatch(message);
  const user = await imported(hashes['hashlib MD5']);
  await user.setHash(hash);
  expect(await user.signIn(PASSWORD)).toBe(401);
});

test('a PBKDF2 hash that is too short to trust is not read', () => {
  expect(readHash(hashes['Werkzeug pbkdf2:sha256'].slice(0, -34), undefined)).toBeNull();
});

test('a password that would make SHA-crypt slow is not tried', async () => {
  const passwords = createPasswords(argon2);
  expect(await passwords.check('é'.repeat(2049), others['SHA-crypt of 4,098 bytes'])).toBeNull();
  const slow = readHash(hashes['htpasswd SHA-512'].replace('=1000$', '=1000000$'), undefined);
  expect(await slow?.matches('x'.repeat(600), () => Promise.reject(new Error('It was hashed')))).toBe(false);
});

test('a damaged hash never throws', async () => {
  const passwords = createPasswords({ memory: 8, iterations: 1, parallelism: 1 });
  const damage = [fc.constantFrom(...Object.values(hashes)), fc.nat(40), fc.constantFrom('', '$', '0', 'é')] as const;
  const property = fc.asyncProperty(...damage, async (hash, at, sign) => {
    expect(await passwords.check('wrong', hash.slice(0, at) + sign + hash.slice(at + 1))).toBeNull();
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
