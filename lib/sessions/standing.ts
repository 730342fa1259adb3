import type { Services } from '../services.js';
import { digest } from '../store/digest.js';
import { ADMIN_TOKEN_USER } from '../tokens/tokens.js';

/** Who is calling, as the store has them at this moment. */
export interface AuthUser {
  id: string;
  username: string;
  email: string | null;
  role: string;
  /** Empty when the admin token itself is sent as a bearer token. */
  sessionId: string;
}

/** Names a session and its owner. */
export interface SessionRef {
  sessionId: string;
  userId: string;
}

/** A session that is alive. */
export interface Standing {
  user: AuthUser;
  /** Rises whenever the user's tokens are outdated. */
  version: number;
  /** The absolute end of the session, in milliseconds. */
  endsAt: number;
}

/** Lua for the one definition of a live session. Gives nil, or the list that `parseStanding` reads. */
export const STANDING = `
local function standing(session, user, now, adminHash)
  local s = redis.call('HMGET', session, 'version', 'endsAt', 'adminHash')
  if not s[1] or tonumber(s[2]) <= tonumber(now) then return nil end
  local u = redis.call('HMGET', user, 'version', 'endedBelow', 'disabled', 'role', 'username', 'email')
  if tonumber(s[1]) < tonumber(u[2] or '0') or u[3] == '1' then return nil end
  if s[3] == '' then
    if not u[5] then return nil end
  elseif s[3] ~= adminHash then
    return nil
  end
  return {u[1] or '0', s[2], u[4] or '', u[5] or '', u[6] or ''}
end`;

const READ = `${STANDING}
return standing(KEYS[1], KEYS[2], ARGV[1], ARGV[2]) or {}`;

/** Ties the admin token's sessions to the deployed hash, so that changing the hash ends them. */
export function adminHashDigest({ settings }: Services): string {
  return digest(settings.adminTokenHash ?? '');
}

/** The holder of the admin token, who has the highest role and no account. */
export function adminTokenUser({ config }: Services, sessionId: string): AuthUser {
  return { id: ADMIN_TOKEN_USER, username: ADMIN_TOKEN_USER, email: null, role: config.roles.at(-1) ?? '', sessionId };
}

/** Reads the list that the Lua `standing` gives. */
export function parseStanding(services: Services, { sessionId, userId }: SessionRef, reply: string[]): Standing | null {
  const [version, endsAt, role = '', username = '', email] = reply;
  if (version === undefined) return null;
  const user =
    userId === ADMIN_TOKEN_USER
      ? adminTokenUser(services, sessionId)
      : { id: userId, username, email: email || null, role, sessionId };
  return { user, version: Number(version), endsAt: Number(endsAt) };
}

/** Asks the store whether a session is alive. */
export async function readStanding(services: Services, ref: SessionRef): Promise<Standing | null> {
  const { store, now } = services;
  const keys = [store.keys.session(ref.sessionId), store.keys.user(ref.userId)];
  return parseStanding(services, ref, await store.run(READ, keys, [now(), adminHashDigest(services)]));
}
