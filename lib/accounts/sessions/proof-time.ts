import type { AuthUser } from '../../core/auth-user.js';

/**
 * When a user last proved who they are, in milliseconds, or 0 if that is not known. A provider may sign in a browser
 * that has been open for weeks without asking anything, so its own time counts.
 */
export function provedAt({ signedInAt, providerSignedInAt = signedInAt }: AuthUser): number {
  return providerSignedInAt ? Date.parse(providerSignedInAt) : 0;
}
