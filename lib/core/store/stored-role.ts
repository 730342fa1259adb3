/**
 * Marks the stored role of an account that the first release would mishandle. To that release the role is then unlisted,
 * so it opens nothing. After the role, it marks an id that is no UUID. Before it, a user who must enrol a second factor.
 */
export const ROLE_MARK = '\t';

/** The role that an account acts with. It is empty while the user must enrol. */
export function actingRole(stored = ''): string {
  return stored.split(ROLE_MARK)[0] as string;
}
