import type { Facts, Kind } from '../../core/audit.js';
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
export function record({ services, request, user }: Call, action: Action, facts: Facts = {}): Promise<void> {
  return services.appendEvent(request, kindOf(action), action, { actor: user, ...facts });
}
