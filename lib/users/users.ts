import { randomUUID } from 'node:crypto';
import { GatehouseError } from '../errors.js';
import type { Services } from '../services.js';
import { REVOKE, revocationWindow } from '../sessions/revocations.js';
import { digest } from '../store/digest.js';

/** An account, as administrators see it. */
export interface User {
  id: string;
  username: string;
  email: string | null;
  role: string;
  disabled: boolean;
  /** ISO 8601. */
  createdAt: string;
}

/** What signing in needs to know of an account. */
interface Login {
  id: string;
  passwordHash: string;
  disabled: boolean;
}

const FIELDS = ['id', 'username', 'email', 'role', 'disabled', 'createdAt'];
const DESCRIBE = `
local function describe(user)
  return redis.call('HMGET', user, '${FIELDS.join("', '")}')
end`;

const CREATE = `${DESCRIBE}
local user, byName, byEmail, index = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local id, username, email, role, passwordHash, createdAt, entry = unpack(ARGV)

-- The id is new, so finding it means that this script already ran and only its reply was lost.
if redis.call('EXISTS', user) == 1 then return describe(user) end
if redis.call('EXISTS', byName) == 1 then return {'username_taken'} end
if redis.call('EXISTS', byEmail) == 1 then return {'email_taken'} end
redis.call('HSET', user, 'id', id, 'username', username, 'email', email, 'role', role,
  'passwordHash', passwordHash, 'disabled', '0', 'createdAt', createdAt)
redis.call('SET', byName, id)
redis.call('SET', byEmail, id)
redis.call('ZADD', index, 0, entry)
return describe(user)`;

const UPDATE = `${DESCRIBE}${REVOKE}
local user, id, role, disabled = KEYS[1], ARGV[1], ARGV[2], ARGV[3]

local old = redis.call('HMGET', user, 'role', 'disabled')
if not old[1] then return {} end
if role ~= '' and role ~= old[1] then
  outdate(user, id, 'stale')
  redis.call('HSET', user, 'role', role)
end
if disabled ~= '' and disabled ~= old[2] then
  if disabled == '1' then outdate(user, id, 'ended') end
  redis.call('HSET', user, 'disabled', disabled)
end
return describe(user)`;

const READ_ID = `return {redis.call('GET', KEYS[1]) or ''}`;
const READ_LOGIN = `return redis.call('HMGET', KEYS[1], 'passwordHash', 'disabled')`;
const READ_INDEX = `return redis.call('ZRANGEBYLEX', KEYS[1], ARGV[1], '+', 'LIMIT', 0, ARGV[2])`;
const READ_USERS = `${DESCRIBE}
local fields = {}
for _, user in ipairs(KEYS) do
  for _, field in ipairs(describe(user)) do fields[#fields + 1] = field end
end
return fields`;

function parseUser([id = '', username = '', email, role = '', disabled, createdAt = '']: string[]): User {
  return { id, username, email: email || null, role, disabled: disabled === '1', createdAt };
}

/** The form in which names and e-mail addresses are compared. Upper-casing first makes ß and SS, or σ and ς, agree. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().toUpperCase().toLowerCase().normalize('NFKC');
}

/** Names and addresses share one namespace, because the sign-in form takes either. */
function loginKey({ store }: Services, name: string): string {
  return store.keys.login(digest(foldName(name)));
}

/** Creates a user, or throws `username_taken` or `email_taken`. */
export async function createUser(
  services: Services,
  { username, email, role, password }: Pick<User, 'username' | 'email' | 'role'> & { password: string },
): Promise<User> {
  const { store, passwords, now } = services;
  const id = randomUUID();
  const passwordHash = await passwords.hash(password);
  const reply = await store.run(
    CREATE,
    [store.keys.user(id), loginKey(services, username), loginKey(services, email ?? username), store.keys.users],
    [id, username, email ?? '', role, passwordHash, new Date(now()).toISOString(), `${foldName(username)} ${id}`],
  );
  if (reply[0] === 'username_taken' || reply[0] === 'email_taken') throw new GatehouseError(reply[0]);
  return parseUser(reply);
}

/** A new role makes the user's tokens stale without signing them out. Disabling ends their sessions for good. */
export async function updateUser(
  services: Services,
  id: string,
  { role, disabled }: { role?: string | undefined; disabled?: boolean | undefined },
): Promise<User | null> {
  const { keys, run } = services.store;
  const reply = await run(
    UPDATE,
    [keys.user(id), keys.revocations],
    [id, role ?? '', disabled === undefined ? '' : Number(disabled), ...revocationWindow(services)],
  );
  return reply.length > 0 ? parseUser(reply) : null;
}

/** Looks up a name or an e-mail address, in the same two reads whether or not anyone has it. */
export async function findLogin(services: Services, name: string): Promise<Login | null> {
  const { keys, run } = services.store;
  const [id = ''] = await run(READ_ID, [loginKey(services, name)], []);
  const [passwordHash, disabled] = await run(READ_LOGIN, [keys.user(id)], []);
  return passwordHash ? { id, passwordHash, disabled: disabled === '1' } : null;
}

/** One page of users, by name. */
export async function listUsers(
  { store }: Services,
  { limit, cursor }: { limit: number; cursor?: string | undefined },
): Promise<{ items: User[]; nextCursor: string | null }> {
  const from = cursor ? `(${Buffer.from(cursor, 'base64url')}` : '-';
  const entries = await store.run(READ_INDEX, [store.keys.users], [from, limit + 1]);
  const page = entries.slice(0, limit);
  const keys = page.map((entry) => store.keys.user(entry.slice(entry.lastIndexOf(' ') + 1)));
  const fields = keys.length > 0 ? await store.run(READ_USERS, keys, []) : [];
  return {
    items: keys.map((_, row) => parseUser(fields.slice(row * FIELDS.length, (row + 1) * FIELDS.length))),
    nextCursor: entries.length > limit ? Buffer.from(page.at(-1) ?? '').toString('base64url') : null,
  };
}
