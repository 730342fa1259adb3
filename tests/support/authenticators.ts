import { createHash, createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';
const [PRESENT, VERIFIED, HAS_CREDENTIAL] = [0x01, 0x04, 0x40];

const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');

/** RFC 6238, written out so that the site's library is not its own judge. */
export function codeAt(secret, time) {
  const bits = [...secret].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, '0')).join('');
  const key = Buffer.from(bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(time / 30_000)));
  const mac = createHmac('sha1', key).update(counter).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, '0');
}

/** An authenticator app. `next` moves the site's clock on to a code that is still unused. */
export function appFor(site, secret) {
  return {
    next() {
      site.wait(30);
      return codeAt(secret, site.clock.now);
    },
    wrong() {
      const right = [-1, 0, 1].map((step) => codeAt(secret, site.clock.now + step * 30_000));
      return ['000000', '111111', '222222', '333333'].find((code) => !right.includes(code));
    },
  };
}

/** Adds an authenticator app to a signed-in visitor's account. */
export async function enrolApp(site, visitor) {
  const { secret } = await (await visitor.post('/api/account/totp')).json();
  const app = appFor(site, secret);
  const { recoveryCodes } = await (await visitor.post('/api/account/totp/confirm', { code: app.next() })).json();
  return { ...app, secret, recoveryCodes };
}

/** A passkey in software. Like a synced one it counts nothing, so only the challenge can stop a replay. */
export function newPasskey(site) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const id = randomBytes(16);
  const home = site.url.replace('127.0.0.1', 'localhost');
  const credential = { id: text(id), rawId: text(id), type: 'public-key', clientExtensionResults: {} };
  const head = (flags) => Buffer.concat([sha256('localhost'), Buffer.from([flags, 0, 0, 0, 0])]);
  let userHandle = '';

  return {
    create({ challenge, user }, { origin = home, fmt = 'none', attStmt = new Map() } = {}) {
      userHandle = user.id;
      const { x, y } = publicKey.export({ format: 'jwk' });
      const point = [x, y].map((part, at) => [-2 - at, new Uint8Array(Buffer.from(part, 'base64url'))]);
      const key = isoCBOR.encode(new Map([[1, 2], [3, -7], [-1, 1], ...point]));
      const parts = [head(PRESENT | VERIFIED | HAS_CREDENTIAL), Buffer.alloc(16), Buffer.from([0, id.length]), id, key];
      const authData = new Uint8Array(Buffer.concat(parts));
      const response = {
        clientDataJSON: text(JSON.stringify({ type: 'webauthn.create', challenge, origin })),
        attestationObject: text(isoCBOR.encode(new Map(Object.entries({ fmt, attStmt, authData })))),
      };
      return { ...credential, response };
    },
    get({ challenge }, { origin = home, verified = true } = {}) {
      const clientData = JSON.stringify({ type: 'webauthn.get', challenge, origin });
      const data = head(verified ? PRESENT | VERIFIED : PRESENT);
      const signature = text(sign('sha256', Buffer.concat([data, sha256(clientData)]), privateKey));
      const response = { clientDataJSON: text(clientData), authenticatorData: text(data), signature, userHandle };
      return { ...credential, response };
    },
  };
}

/** Adds a passkey to a signed-in visitor's account. */
export async function enrolPasskey(site, visitor) {
  const passkey = newPasskey(site);
  const options = await (await visitor.post('/api/account/passkeys/options')).json();
  const added = await visitor.post('/api/account/passkeys', { credential: passkey.create(options) });
  return { ...passkey, ...(await added.json()) };
}

/** A passkey's answer to a new challenge. */
export async function answerWith(passkey, visitor, { secondFactor = false, ...manner } = {}) {
  const options = await (await visitor.post('/api/login/passkey/options', { secondFactor })).json();
  return { credential: passkey.get(options, manner) };
}
