import type { AuditEvent, Facts, Kind } from '../../core/audit.js';
import type { Call } from '../../web/call.js';

/** Everything that is audited, by the kind under which it is kept. */
export const ACTIONS = {
  failure: ['login_failed', 'rate_limited', 'access_denied'],
  session: ['login', 'logout', 'app_token_issued', 'app_token_revoked', 'share_opened'],
  account: [
    'refresh_token_reused',
    'code_reused',
    'registered',
    'password_changed',
    'password_reset_requested',
    'password_reset',
    'email_verified',
    'name_changed',
    'data_exported',
    'key_created',
    'key_revoked',
    'factor_added',
    'factor_renamed',
    'factor_removed',
    'recovery_codes_created',
    'recovery_code_used',
    'identity_linked',
    'identity_unlinked',
    'app_authorized',
    'app_revoked',
    'client_registered',
  ],
  admin: [
    'user_created',
    'role_changed',
    'groups_changed',
    'user_disabled',
    'user_enabled',
    'user_deleted',
    'user_unlocked',
    'user_secured',
    'identity_unlinked_by_admin',
    'role_moved',
    'key_role_changed',
    'users_imported',
    'sessions_ended',
    'factors_reset',
    'reset_link_created',
    'email_changed',
    'email_unverified',
    'username_changed',
    'metadata_changed',
    'key_created_by_admin',
    'key_revoked_by_admin',
    'invitation_created',
    'invitation_revoked',
    'share_created',
    'share_revoked',
    'share_password_changed',
    'client_created',
    'client_secret_rotated',
    'client_deleted',
    'audit_exported',
    'backup_made',
    'backup_restored',
  ],
} as const satisfies Record<Kind, readonly string[]>;

/** The name of something that is audited. */
export type Action = (typeof ACTIONS)[Kind][number];

export const KINDS = Object.keys(ACTIONS) as Kind[];

/** The kind under which an action is kept. */
export function kindOf(action: Action): Kind {
  return KINDS.find((kind) => ACTIONS[kind].some((name) => name === action)) ?? 'admin';
}

/** Audits what a request did. The actor is the caller unless another is named. It never throws. */
export async function record({ services, request, user }: Call, action: Action, facts: Facts = {}): Promise<void> {
  await services.appendEvent(request, kindOf(action), action, { actor: user, ...facts });
}

/** Tells `onEvent` of one account in a bulk change. The audit log gets a summary, or these would push all else out of it. */
export async function announce({ services, request, user }: Call, action: Action, facts: Facts): Promise<void> {
  await services.announceEvent?.(request, kindOf(action), action, { actor: user, ...facts });
}

/**
 * Whether this is the one event of a new account, however it was made. Its `target` is the user's id.
 *
 * @example
 * if (isUserCreated(event)) await db.profiles.insert({ id: event.target });
 */
export function isUserCreated<Event extends AuditEvent>(
  event: Event,
): event is Event & { action: 'registered' | 'user_created'; target: string } {
  return event.action === 'registered' || event.action === 'user_created';
}
