import type { JWTPayload } from 'jose';
import { provedAt } from '../../accounts/sessions/proof-time.js';
import { type Account, userOf } from '../../accounts/users/account.js';
import type { AuthUser } from '../../core/auth-user.js';
import type { Config } from '../../core/config.js';
import { digest } from '../../services/store/digest.js';
import { showsGroups } from './scopes.js';

/** What the scopes let an app know of a user. @see https://openid.net/specs/openid-connect-core-1_0.html#ScopeClaims */
export function claimsAbout(config: Config, account: Account, scopes: readonly string[]): Record<string, unknown> {
  const { id, username, name, role, groups, email, emailVerified } = userOf(config, account);
  return {
    sub: id,
    ...(scopes.includes('profile') && { preferred_username: username, name: name ?? username, role }),
    ...(scopes.includes('email') && email && { email, email_verified: emailVerified }),
    ...(showsGroups(config, scopes) && { groups }),
  };
}

/**
 * Names a sign-in to one client, and opens nothing. It comes from the sign-in's own time, to the millisecond, since that
 * outlasts a step-up, which the session's id does not, and is handed on to the app's session.
 */
function sidOf({ id, signedInAt }: AuthUser, clientId: string): string {
  return digest(`sid ${clientId} ${id} ${signedInAt}`);
}

/** What an ID token says of the sign-in that it came from. `auth_time` is 0 if the provider did not tell. */
export function claimsAboutSignIn(user: AuthUser, clientId: string): { auth_time: number; sid: string } {
  return { auth_time: Math.floor(provedAt(user) / 1000), sid: sidOf(user, clientId) };
}

/** Whether an ID token came from this user's present sign-in. */
export function isFromSignIn({ sub, aud, sid, auth_time }: JWTPayload, user: AuthUser): boolean {
  if (sub !== user.id) return false;
  // The first release's tokens have no `sid`. Their `auth_time` is the start of the session, and never a provider's time.
  if (sid === undefined) return auth_time === Math.floor(Date.parse(user.signedInAt ?? '') / 1000);
  return sid === sidOf(user, String(aud));
}
