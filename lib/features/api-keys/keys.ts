import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { type Account, recordOf, recordsOf } from '../../accounts/users/account.js';
import { changeAccount } from '../../accounts/users/changes.js';
import { roleOrLowest } from '../../accounts/users/schemas.js';
import { fingerprint, type StoredKey, withChecksum } from '../../core/api-keys.js';
import type { Config } from '../../core/config.js';
import { fieldError, GatehouseError } from '../../core/errors.js';
import { API_KEY_PREFIX } from '../../core/http/credentials.js';
import { hasRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import { type Command, read, readList } from '../../services/store/batch.js';
import type { UserCall } from '../../web/call.js';
import { label, requireFuture, timeField } from '../../web/fields.js';
import { afterCursor, type ListPage, toCursor } from '../../web/lists.js';

const MAX_KEYS = 50;

export const keyView = z.object({
  id: z.string(),
  name: z.string(),
  role: z.string(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime().nullable(),
  lastUsedAt: z.iso.datetime().nullable(),
});
export const ownedKeyView = keyView.extend({ userId: z.string(), username: z.string() });

/** A key as it is listed: without the key, which is shown once. */
export type KeyView = z.infer<typeof keyView>;

function viewOf({ id, name, role, createdAt, expiresAt }: StoredKey, usedAt: string | undefined): KeyView {
  return { id, name, role, createdAt, expiresAt, lastUsedAt: usedAt ? new Date(Number(usedAt)).toISOString() : null };
}

/** An account's keys, newest first. */
export function keysOf(account: Account): KeyView[] {
  return recordsOf<StoredKey>(account, 'key').map((key) => viewOf(key, account.stored[`keyUsed:${key.id}`]));
}

interface KeySettings {
  name: string;
  role: string;
  expiresAt?: string | null | undefined;
}

/** What a new key takes. Strict, so that a misspelt expiry cannot seem to work. */
export function keySettings(config: Config): z.ZodType<KeySettings> {
  return z.strictObject({ name: label, role: roleOrLowest(config), expiresAt: timeField('end').nullish() });
}

/** Makes a key for an account, and gives it in clear this once. The key has a second factor if its maker had. */
export async function createKey(
  call: UserCall,
  owner: Pick<Account, 'id' | 'username' | 'role'>,
  { name, role, expiresAt = null }: KeySettings,
): Promise<KeyView & { key: string }> {
  const { config, services, user } = call;
  if (!hasRole(config, owner.role, role))
    throw fieldError('role', 'A key cannot have a higher role than its owner.', 'forbidden');
  requireFuture(expiresAt, services.now());
  const key = await withChecksum(API_KEY_PREFIX + randomBytes(32).toString('hex'));
  const createdAt = new Date(services.now()).toISOString();
  const stored: StoredKey = { ...(await fingerprint(key)), name, role, mfa: user.mfa, createdAt, expiresAt };
  await changeAccount(services, owner.id, (account) => {
    if (keysOf(account).length < MAX_KEYS) return { set: { [`key:${stored.id}`]: stored } };
    throw new GatehouseError('limit_reached', { message: `An account may have ${MAX_KEYS} keys at most.` });
  });
  await record(call, owner.id === user.id ? 'key_created' : 'key_created_by_admin', {
    target: owner,
    detail: `${name} (${role})`,
  });
  return { ...viewOf(stored, undefined), key };
}

/** The error for a key that is not there, or is another user's. */
export function noSuchKey(): GatehouseError {
  return new GatehouseError('not_found', { message: 'No key has this id.' });
}

/** Removes one of an account's keys. Gives the account and the key's name. */
export async function revokeKey(services: Services, userId: string, id: string): Promise<[Account, string]> {
  let name = '';
  const owner = await changeAccount(services, userId, (account) => {
    const key = recordOf<StoredKey>(account, `key:${id}`);
    if (!key) throw noSuchKey();
    name = key.name;
    return { set: { [`key:${id}`]: null, [`keyUsed:${id}`]: null } };
  });
  return [owner, name];
}

/** One page of everyone's keys, newest first. */
export async function listAllKeys(
  { store }: Services,
  { limit, cursor }: { limit: number; cursor?: string | undefined },
): Promise<ListPage<z.infer<typeof ownedKeyView>>> {
  const entries = await readList(store, [
    'ZREVRANGEBYLEX',
    store.keys.apiKeys,
    cursor ? afterCursor(cursor) : '+',
    '-',
    'LIMIT',
    0,
    limit + 1,
  ]);
  const page = entries.slice(0, limit);
  const commands = page.map((entry): Command => {
    const [, id, userId = ''] = entry.split(' ');
    return ['HMGET', store.keys.user(userId), `key:${id}`, `keyUsed:${id}`, 'id', 'username'];
  });
  const items = (await read(store, ...commands)).flatMap(([key, usedAt, userId = '', username = '']) =>
    key ? [{ ...viewOf(JSON.parse(key), usedAt), userId, username }] : [],
  );
  return { items, nextCursor: entries.length > limit ? toCursor(page.at(-1)) : null };
}
