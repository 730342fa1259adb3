import type { Account } from '../../accounts/users/account.js';
import type { AuthUser } from '../../core/auth-user.js';

/** What the scopes let an app know of a user. @see https://openid.net/specs/openid-connect-core-1_0.html#ScopeClaims */
export function claimsAbout(
  { id, username, role, email, emailVerified }: Account,
  scopes: readonly string[],
): Record<string, unknown> {
  return {
    sub: id,
    ...(scopes.includes('profile') && { preferred_username: username, name: username, role }),
    ...(scopes.includes('email') && email && { email, email_verified: emailVerified }),
  };
}

/** An ID token's `auth_time`. With `sub`, it tells which sign-in the token came from. */
export function authTime({ signedInAt, providerSignedInAt }: AuthUser): number {
  return Math.floor(Date.parse(providerSignedInAt ?? signedInAt ?? '') / 1000);
}
