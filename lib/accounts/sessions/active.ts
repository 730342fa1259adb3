import type { AuthUser } from '../../core/auth-user.js';
import { heldGroups, splitList } from '../../core/groups.js';
import { runScript } from '../../core/store/script.js';
import type { Identity } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { adminHashDigest, adminTokenUser } from './admin-token.js';
import { acceptsDocumentAt, isOpenTo } from './client-limit.js';

/**
 * Whose a session is.
 * - `user`: an account's, in a browser or a script.
 * - `admin-token`: the admin token's, which has no account.
 * - `app`: an OAuth client's that acts for a user, by their consent.
 * - `client`: an OAuth client's that acts for itself.
 */
type SessionKind = 'user' | 'admin-token' | 'app' | 'client';

/** Names a session and its owner. */
export interface SessionRef {
  sessionId: string;
  userId: string;
  /** Set where the session is known to be an OAuth client's, which saves a round trip. */
  app?: object | undefined;
}

/** A session that has not ended. */
export interface ActiveSession {
  kind: SessionKind;
  user: AuthUser;
  app: Identity['app'];
  /** Rises whenever the user's tokens are outdated. */
  version: number;
  /** The absolute end of the session, in milliseconds. */
  endsAt: number;
  /**
   * An app's user is in none of the groups that its client is limited to, or the config no longer takes its client's
   * metadata document. The session waits for that to change.
   */
  isSuspended?: boolean;
}

/** The names in the table that the Lua `activeSession` gives. */
type SessionField =
  | 'kind'
  | 'version'
  | 'endsAt'
  | 'mfa'
  | 'signedInAt'
  | 'providerSignedInAt'
  | 'role'
  | 'username'
  | 'name'
  | 'email'
  | 'groups'
  | 'mappedGroups'
  | 'client'
  | 'clientId'
  | 'consentId'
  | 'scope'
  | 'resource';

/** The one definition of an active session. `activeSession()` gives its table, or nil if it has ended. */
const ACTIVE_SESSION = `
local function fieldsOf(key, ...)
  local values, fields = redis.call('HMGET', key, ...), {}
  for at, name in ipairs({...}) do fields[name] = values[at] end
  return fields
end

-- The store tells the kinds apart by the fields that only they fill: see storedFields in sessions.ts.
local function kindOf(session)
  if session.adminHash ~= '' then return 'admin-token' end
  if session.clientRole ~= '' then return 'client' end
  return session.clientId ~= '' and 'app' or 'user'
end

local isLacking = false
local function lacks(name)
  isLacking = isLacking or not keys[name]
  return isLacking
end

local function activeSession()
  local session = fieldsOf(keys.session, 'version', 'endsAt', 'mfa', 'signedInAt', 'providerSignedInAt',
    'adminHash', 'clientRole', 'clientId', 'consentId', 'scope', 'resource')
  if not session.version or tonumber(session.endsAt) <= tonumber(args.now) then return nil end
  local kind, consent = kindOf(session), 'app:' .. session.clientId
  local user = fieldsOf(keys.user, 'version', 'endedBelow', 'disabled', 'role', 'username', 'email',
    'name', 'groups', 'mappedGroups', 'acting', consent)
  -- See statusFields in users/status.ts.
  if user.acting then user.role, user.disabled = user.acting, '0' end
  if tonumber(session.version) < tonumber(user.endedBelow or '0') or user.disabled == '1' then return nil end

  -- Times in ISO 8601 sort as text. A session from before AUTH_SESSION_TTL was lowered has too late an end.
  if (kind == 'user' or kind == 'admin-token') and session.signedInAt <= args.tooOld then return nil end
  if kind == 'admin-token' and session.adminHash ~= args.adminHash then return nil end
  if (kind == 'user' or kind == 'app') and not user.username then return nil end
  local isOAuth = kind == 'app' or kind == 'client'
  local client = isOAuth and not lacks('clients') and redis.call('HGET', keys.clients, session.clientId)
  if isOAuth and not client then return nil end
  if kind == 'app' and not string.find(user[consent] or '', session.consentId, 1, true) then return nil end
  return {
    kind = kind, version = user.version or '0', endsAt = session.endsAt, mfa = session.mfa, signedInAt = session.signedInAt,
    providerSignedInAt = session.providerSignedInAt,
    role = kind == 'client' and session.clientRole or user.role,
    username = kind == 'client' and session.clientId or user.username, name = user.name, email = user.email,
    groups = user.groups, mappedGroups = user.mappedGroups, client = kind == 'app' and client or nil,
    clientId = session.clientId, consentId = session.consentId, scope = session.scope, resource = session.resource,
  }
end`;

/** A sign-in at this time or before is past `AUTH_SESSION_TTL`. */
export function tooOld({ now, settings }: Services): string {
  return new Date(now() - settings.sessionTtl * 1000).toISOString();
}

function parseSession(
  { config, settings }: Services,
  { sessionId, userId }: SessionRef,
  reply: Partial<Record<SessionField, string>>,
): ActiveSession | null {
  const kind = reply.kind as SessionKind | undefined;
  if (!kind) return null;
  const {
    role = '',
    username = '',
    email,
    clientId = '',
    consentId,
    scope = '',
    resource = '',
    signedInAt = '',
    providerSignedInAt,
  } = reply;
  const isOAuth = kind === 'app' || kind === 'client';
  const user: AuthUser = {
    ...(kind === 'admin-token' ? adminTokenUser(config) : { id: userId, username, email: email || null, role }),
    ...(reply.name && { name: reply.name }),
    groups: heldGroups(config, splitList(reply.groups), splitList(reply.mappedGroups)),
    mfa: reply.mfa === '1',
    via: isOAuth ? 'app' : 'session',
    sessionId,
    signedInAt,
    ...(providerSignedInAt !== undefined && { providerSignedInAt: providerSignedInAt || null }),
    clientId: isOAuth ? clientId : null,
    scopes: isOAuth ? scope.split(' ').filter(Boolean) : null,
  };
  const app = isOAuth ? { clientId, consentId: kind === 'app' ? consentId : undefined, resource } : undefined;
  const endsAt = Math.min(
    Number(reply.endsAt),
    isOAuth ? Infinity : Date.parse(signedInAt) + settings.sessionTtl * 1000,
  );
  const client: { groups?: string[]; document?: { url: string } } = JSON.parse(reply.client ?? '{}');
  const isSuspended = !isOpenTo(client, user) || (client.document && !acceptsDocumentAt(config, client.document.url));
  return { kind, user, app, version: Number(reply.version), endsAt, isSuspended: isSuspended === true };
}

/** What a script on a session uses besides that session. */
interface Extras {
  keys?: Record<string, string>;
  /** Keys that all sessions share and few runs need. Upstash locks each declared key, so these are declared on demand. */
  sharedKeys?: Record<string, string>;
  args?: Record<string, string | number>;
}

/**
 * Runs Lua that may call `activeSession()` and `fieldsOf(key, ...)`, and use `keys.session` and `args.now`. The Lua
 * returns the table from `activeSession()`, and may add values. Resolves to the session and those. Before it uses a
 * shared key, and before any write, it must return if `lacks(name)`; it then runs again with them all.
 */
export async function runOnSession<Name extends string>(
  services: Services,
  ref: SessionRef,
  lua: string,
  more: Extras = {},
): Promise<[ActiveSession | null, Partial<Record<Name, string>>]> {
  const { keys } = services.store;
  const script = `${ACTIVE_SESSION}
local reply = (function() ${lua}
end)()
return isLacking and {lacking = '1'} or reply`;
  const run = (shared: Record<string, string>): Promise<Partial<Record<Name | SessionField | 'lacking', string>>> =>
    runScript(
      services.store,
      script,
      { session: keys.session(ref.sessionId), user: keys.user(ref.userId), ...shared, ...more.keys },
      { now: services.now(), tooOld: tooOld(services), adminHash: adminHashDigest(services), ...more.args },
    );
  const clients = { clients: keys.clients };
  const first = await run(ref.app ? clients : {});
  const reply = first.lacking ? await run({ ...clients, ...more.sharedKeys }) : first;
  return [parseSession(services, ref, reply), reply];
}

/** Asks the store for a session. Gives null if it has ended. */
export async function readSession(services: Services, ref: SessionRef): Promise<ActiveSession | null> {
  return (await runOnSession(services, ref, 'return activeSession()'))[0];
}
