import { z } from 'zod';
import type { AuthUser } from '../../core/auth-user.js';
import type { Config } from '../../core/config.js';
import { adminRole } from '../../core/rules/access.js';
import { ADMIN_TOKEN_USER, type Identity } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { digest } from '../../services/store/digest.js';

export const authUser = z.object({
  id: z.string(),
  username: z.string(),
  email: z.string().nullable(),
  role: z.string(),
  mfa: z.boolean(),
  via: z.enum(['session', 'api-key', 'app', 'admin-token']),
  sessionId: z.string(),
  signedInAt: z.iso.datetime().nullable(),
  clientId: z.string().nullable(),
  scopes: z.array(z.string()).nullable(),
}) satisfies z.ZodType<AuthUser>;

/** Names a session and its owner. */
export interface SessionRef {
  sessionId: string;
  userId: string;
}

/** A session that is alive. */
export interface Standing {
  user: AuthUser;
  app: Identity['app'];
  /** Rises whenever the user's tokens are outdated. */
  version: number;
  /** The absolute end of the session, in milliseconds. */
  endsAt: number;
}

/**
 * Lua for the one definition of a live session. Gives nil, or the list that `parseStanding` reads.
 * A script that includes it takes `standingKeys` as its first keys.
 */
export const STANDING = `
local function standing(now, adminHash)
  local session, user, clients = KEYS[1], KEYS[2], KEYS[3]
  local version, endsAt, ownAdminHash, clientRole, mfa, signedInAt, client, consent, scope, resource = unpack(
    redis.call('HMGET', session, 'version', 'endsAt', 'adminHash', 'clientRole', 'mfa', 'signedInAt',
      'clientId', 'consentId', 'scope', 'resource'))
  if not version or tonumber(endsAt) <= tonumber(now) then return nil end
  local userVersion, endedBelow, disabled, role, username, email, consentNow = unpack(
    redis.call('HMGET', user, 'version', 'endedBelow', 'disabled', 'role', 'username', 'email', 'app:' .. client))
  if tonumber(version) < tonumber(endedBelow or '0') or disabled == '1' then return nil end

  if ownAdminHash ~= '' and ownAdminHash ~= adminHash then return nil end
  if ownAdminHash == '' and clientRole == '' and not username then return nil end
  if client ~= '' and redis.call('HEXISTS', clients, client) == 0 then return nil end
  if consent ~= '' and not string.find(consentNow or '', consent, 1, true) then return nil end
  return {userVersion or '0', endsAt, role or clientRole, username or client, email or '', mfa, signedInAt,
    client, consent, scope, resource}
end`;

const READ = `${STANDING}
return standing(ARGV[1], ARGV[2]) or {}`;

/** The keys that the Lua `standing` reads. */
export function standingKeys({ store: { keys } }: Services, { sessionId, userId }: SessionRef): string[] {
  return [keys.session(sessionId), keys.user(userId), keys.clients];
}

/** Ties the admin token's sessions to the deployed hash, so that changing the hash ends them. */
export function adminHashDigest({ settings }: Services): string {
  return digest(settings.adminTokenHash ?? '');
}

/** The holder of the admin token, who has the highest role, no account, and no need of a second factor. */
export function adminTokenUser(config: Config): AuthUser {
  const named = { id: ADMIN_TOKEN_USER, username: ADMIN_TOKEN_USER, email: null, role: adminRole(config) };
  return { ...named, mfa: true, via: 'admin-token', sessionId: '', signedInAt: null, clientId: null, scopes: null };
}

/** Reads the list that the Lua `standing` gives. */
export function parseStanding(
  { config }: Services,
  { sessionId, userId }: SessionRef,
  reply: string[],
): Standing | null {
  const [
    version,
    endsAt,
    role = '',
    username = '',
    email,
    mfa,
    signedInAt = '',
    clientId,
    consentId = '',
    scope = '',
    resource = '',
  ] = reply;
  if (version === undefined) return null;
  const user: AuthUser = {
    ...(userId === ADMIN_TOKEN_USER ? adminTokenUser(config) : { id: userId, username, email: email || null, role }),
    mfa: mfa === '1',
    via: clientId ? 'app' : 'session',
    sessionId,
    signedInAt,
    clientId: clientId || null,
    scopes: clientId ? scope.split(' ').filter(Boolean) : null,
  };
  const app = clientId ? { clientId, consentId, resource } : undefined;
  return { user, app, version: Number(version), endsAt: Number(endsAt) };
}

/** Asks the store whether a session is alive. */
export async function readStanding(services: Services, ref: SessionRef): Promise<Standing | null> {
  const reply = await services.store.run(READ, standingKeys(services, ref), [
    services.now(),
    adminHashDigest(services),
  ]);
  return parseStanding(services, ref, reply);
}
