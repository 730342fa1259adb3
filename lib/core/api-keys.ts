import type { Config } from './config.js';
import { heldGroups, splitList } from './groups.js';
import { hexDigest } from './hex-digest.js';
import { API_KEY_PREFIX } from './http/credentials.js';
import { hasRole } from './rules/access.js';
import type { ScriptRunner } from './store/script.js';
import { runScript } from './store/script.js';

const SHAPE = new RegExp(`^${API_KEY_PREFIX}[\\da-f]{72}$`);
const CHECKSUM_LENGTH = 8;
const MAX_REMEMBERED_OWNERS = 10_000;
/** A key's time of last use is written at most this often. */
const LAST_USE_STEP_MS = 600_000;

/** An API key as its owner's account holds it, in the field `key:<id>`. */
export interface StoredKey {
  id: string;
  hash: string;
  name: string;
  role: string;
  /** Whether the session that made it had used a second factor. */
  mfa: boolean;
  createdAt: string;
  expiresAt: string | null;
}

/** Whom a key speaks for, and until when. */
export interface KeyHolder {
  userId: string;
  username: string;
  name: string | undefined;
  email: string | null;
  role: string;
  ownerRole: string;
  groups: string[];
  mfa: boolean;
  scopes: null;
  expiresAt: number;
}

const USE = `
local record, usedAt, acting, disabled, role, username, name, email, groups, mapped = unpack(redis.call('HMGET', keys.user,
  'key:' .. args.id, 'keyUsed:' .. args.id, 'acting', 'disabled', 'role', 'username', 'name', 'email', 'groups', 'mappedGroups'))
role = acting or disabled ~= '1' and role
if not record or not role then return end
if args.now - (usedAt or 0) >= ${LAST_USE_STEP_MS} then redis.call('HSET', keys.user, 'keyUsed:' .. args.id, args.now) end
return {record = record, role = role, username = username, name = name, email = email, groups = groups, mapped = mapped}`;

/** Appends the checksum, by which a mistyped or made-up key is refused without asking the store. */
export async function withChecksum(body: string): Promise<string> {
  return body + (await hexDigest('SHA-256', body)).slice(0, CHECKSUM_LENGTH);
}

/** The hash under which a key is stored, and the start of it, which is the key's id. */
export async function fingerprint(key: string): Promise<{ id: string; hash: string }> {
  const hash = await hexDigest('SHA-256', key);
  return { id: hash.slice(0, 32), hash };
}

/** A key has the role that it was given, but never more than its owner has now. */
function effectiveRole(config: Config, keyRole: string, ownerRole: string): string | null {
  if (!config.roles.includes(keyRole)) return null;
  return hasRole(config, ownerRole, keyRole) ? keyRole : ownerRole;
}

/** Checks keys against the store, for the gate and the functions alike. Gives null for a key that does not work. */
export function createKeyLookup(
  config: Config,
  store: ScriptRunner,
  now: () => number,
): (key: string) => Promise<KeyHolder | null> {
  // A key's owner never changes, so remembering it saves a round trip and decides nothing.
  const owners = new Map<string, string>();

  return async (key) => {
    if (!SHAPE.test(key) || (await withChecksum(key.slice(0, -CHECKSUM_LENGTH))) !== key) return null;
    const { id, hash } = await fingerprint(key);
    const userId =
      owners.get(id) ??
      (
        await runScript(
          store,
          `return {userId = redis.call('GET', keys.pointer)}`,
          { pointer: store.keys.apiKey(id) },
          {},
        )
      ).userId;
    if (!userId) return null;
    if (owners.size >= MAX_REMEMBERED_OWNERS) owners.clear();
    owners.set(id, userId);

    const found = await runScript(store, USE, { user: store.keys.user(userId) }, { id, now: now() });
    const { record, role: ownerRole = '', username = '', email } = found;
    if (!record) return null;
    const stored: StoredKey = JSON.parse(record);
    const role = effectiveRole(config, stored.role, ownerRole);
    const expiresAt = stored.expiresAt ? Date.parse(stored.expiresAt) : Infinity;
    if (stored.hash !== hash || role === null || expiresAt <= now()) return null;
    const groups = heldGroups(config, splitList(found.groups), splitList(found.mapped));
    return {
      userId,
      username,
      name: found.name,
      email: email || null,
      role,
      ownerRole,
      groups,
      mfa: stored.mfa,
      scopes: null,
      expiresAt,
    };
  };
}
