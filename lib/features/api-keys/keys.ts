import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import type { KeyView } from '../../accounts/credentials/api-keys.js';
import { keyView, viewOfKey } from '../../accounts/credentials/api-keys.js';
import { withItem, without } from '../../accounts/credentials/kind.js';
import type { Account } from '../../accounts/users/account.js';
import type { Edit } from '../../accounts/users/changes.js';
import { administerAccount, changeAccount, changeOwnAccount } from '../../accounts/users/changes.js';
import { roleOrLowest } from '../../accounts/users/schemas.js';
import { fingerprint, type StoredKey, withChecksum } from '../../core/api-keys.js';
import { visitorError, visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import type { Config } from '../../core/config.js';
import type { GatehouseError } from '../../core/errors.js';
import { API_KEY_PREFIX } from '../../core/http/credentials.js';
import { hasRole } from '../../core/rules/access.js';
import type { UserCall } from '../../web/call.js';
import { label, requireFuture, timeField } from '../../web/fields.js';

const MAX_KEYS = 50;

export const ownedKeyView = keyView.extend({ userId: z.string(), username: z.string() });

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
  if (!hasRole(config, owner.role, role)) throw visitorFieldError('role', 'key.roleTooHigh', {}, 'forbidden');
  requireFuture(expiresAt, services.now());
  const key = await withChecksum(API_KEY_PREFIX + randomBytes(32).toString('hex'));
  const createdAt = new Date(services.now()).toISOString();
  const stored: StoredKey = { ...(await fingerprint(key)), name, role, mfa: user.mfa, createdAt, expiresAt };
  function add({ credentials: { apiKeys } }: Account): Edit {
    if (apiKeys.length < MAX_KEYS) return { credentials: { apiKeys: withItem(apiKeys, stored) } };
    throw visitorError('limit_reached', 'key.tooMany', { most: MAX_KEYS });
  }
  await (owner.id === user.id ? changeOwnAccount(call, add) : changeAccount(services, owner.id, add));
  await record(call, owner.id === user.id ? 'key_created' : 'key_created_by_admin', {
    target: owner,
    detail: `${name} (${role})`,
  });
  return { ...viewOfKey(stored), key };
}

/** The error for a key that is not there, or is another user's. */
export function noSuchKey(): GatehouseError {
  return visitorError('not_found', 'key.notFound');
}

/** Removes one of an account's keys. Gives the account and the key's name. */
export async function revokeKey(call: UserCall, userId: string, id: string): Promise<[Account, string]> {
  let name = '';
  const owner = await administerAccount(call, userId, ({ credentials: { apiKeys } }) => {
    const key = apiKeys.find((held) => held.id === id);
    if (!key) throw noSuchKey();
    name = key.name;
    return { credentials: { apiKeys: without(apiKeys, id) } };
  });
  return [owner, name];
}
