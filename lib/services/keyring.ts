import { randomBytes, randomUUID } from 'node:crypto';
import { decodeProtectedHeader } from 'jose/decode/protected_header';
import { compactDecrypt } from 'jose/jwe/compact/decrypt';
import { CompactEncrypt } from 'jose/jwe/compact/encrypt';
import { wordedError } from '../core/catalogue/visitor-errors.js';
import type { Settings } from '../core/settings.js';
import { toFields } from '../core/store/script.js';
import { derive, pkcs8Bytes } from '../core/tokens/keys.js';
import type { Command } from './store/batch.js';
import { commit, readList } from './store/batch.js';
import type { Store } from './store/store.js';

const HEADER = { alg: 'dir', enc: 'A256GCM' };

/**
 * Encrypts secrets that must be read back. They are sealed with a data key, and the store holds that key wrapped
 * under each entry of `AUTH_SECRET` and `AUTH_SIGNING_KEY`. Rotation then re-wraps one key, and touches no account.
 */
export interface Keyring {
  seal(text: string): Promise<string>;
  /** For many texts: the store is asked once. */
  sealer(): Promise<Keyring['seal']>;
  open(sealed: string): Promise<string>;
  /** Wraps the data keys under today's secrets, in place of earlier ones. After one success in an instance, it does nothing. */
  rewrap(): Promise<unknown>;
}

function encrypt(bytes: Uint8Array, kid: string, key: Uint8Array): Promise<string> {
  return new CompactEncrypt(bytes).setProtectedHeader({ ...HEADER, kid }).encrypt(key);
}

async function decrypt(sealed: string, key: Uint8Array): Promise<Uint8Array> {
  const allowed = { keyManagementAlgorithms: [HEADER.alg], contentEncryptionAlgorithms: [HEADER.enc] };
  return (await compactDecrypt(sealed, key, allowed)).plaintext;
}

/** The key that each deployed secret gives, by an id that reveals nothing of it. */
async function wrappingKeys({ secrets, signingKeys }: Settings): Promise<Map<string, Uint8Array>> {
  // By its bytes, so that a signing key is the same whichever way it was pasted.
  const all = [...secrets, ...signingKeys.map((text) => Buffer.from(pkcs8Bytes(text)).toString('base64'))];
  const keys = new Map<string, Uint8Array>();
  for (const secret of all) {
    const id = Buffer.from(await derive(secret, 'wrapping key id', 6)).toString('hex');
    keys.set(id, await derive(secret, 'wrapping key', 32));
  }
  return keys;
}

/**
 * The writes that wrap one data key under every deployed secret, and drop its wraps under those that came before.
 * Wraps under later secrets stay, since an old deployment goes on running beside the one that replaced it.
 */
async function rewrapWrites(
  hash: string,
  stored: Record<string, string>,
  wrapping: Map<string, Uint8Array>,
  [dataId, dataKey]: [string, Uint8Array],
): Promise<Command[]> {
  const nextRank = Object.keys(stored).filter((field) => !field.includes(':')).length;
  const rankOf = (id: string): number => Number(stored[id] ?? nextRank);
  const newest = Math.max(...[...wrapping.keys()].map(rankOf));
  const writes: Command[] = [];
  for (const [id, key] of wrapping) {
    if (stored[`${dataId}:${id}`]) continue;
    writes.push(['HSET', hash, id, rankOf(id), `${dataId}:${id}`, await encrypt(dataKey, id, key)]);
  }
  for (const field of Object.keys(stored)) {
    const [owner, id = ''] = field.split(':');
    if (owner === dataId && !wrapping.has(id) && rankOf(id) <= newest) writes.push(['HDEL', hash, field]);
  }
  return writes;
}

/**
 * In the stored hash, `<data key id>:<wrapping key id>` holds a wrap,
 * and `<wrapping key id>` holds that secret's rank in the order of deployment.
 */
export function createKeyring(settings: Settings, store: Store): Keyring {
  const hash = store.keys.dataKeys;
  let rewrapping: Promise<unknown> | undefined;

  /** Opens every data key that a deployed secret can open, and brings the wraps of those up to date. */
  async function load(fresh: [string, Uint8Array][] = []): Promise<Map<string, Uint8Array>> {
    const wrapping = await wrappingKeys(settings);
    const stored = toFields(await readList(store, ['HGETALL', hash]));
    const dataKeys = new Map(fresh);
    for (const [field, wrap] of Object.entries(stored)) {
      const [dataId = '', wrappingId = ''] = field.split(':');
      const key = wrapping.get(wrappingId);
      if (key) dataKeys.set(dataId, await decrypt(wrap, key));
    }
    const writes = await Promise.all([...dataKeys].map((entry) => rewrapWrites(hash, stored, wrapping, entry)));
    await commit(store, { writes: writes.flat() });
    return dataKeys;
  }

  async function createDataKey(): Promise<[string, Uint8Array]> {
    const entry: [string, Uint8Array] = [randomUUID(), randomBytes(32)];
    await load([entry]);
    return entry;
  }

  async function sealer(): Promise<Keyring['seal']> {
    const [[id, key] = await createDataKey()] = await load();
    return (text) => encrypt(Buffer.from(text), id, key);
  }

  return {
    sealer,
    seal: async (text) => (await sealer())(text),
    async open(sealed) {
      const key = (await load()).get(decodeProtectedHeader(sealed).kid ?? '');
      if (key) return Buffer.from(await decrypt(sealed, key)).toString();
      throw wordedError('misconfigured', (say) => ({ message: say('factor.uncheckable') }), {
        detail: 'AUTH_SECRET and AUTH_SIGNING_KEY were both replaced. List an old value of either again.',
      });
    },
    rewrap() {
      rewrapping ??= load().catch((thrown) => {
        rewrapping = undefined;
        throw thrown;
      });
      return rewrapping;
    },
  };
}
