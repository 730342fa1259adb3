import { cleanAdminToken, parseAdminTokenHash } from '../passwords/admin-token.js';
import type { Services } from '../services.js';
import { ADMIN_TOKEN_USER } from '../tokens/tokens.js';
import { findLogin, foldName } from '../users/users.js';
import { attempt } from './attempt.js';

/** Gives the user's id if the password is theirs. An unknown or disabled user costs the same as a wrong password. */
export async function checkPassword(
  services: Services,
  request: Request,
  name: string,
  password: string,
): Promise<string | null> {
  const login = await findLogin(services, name);
  const right = await attempt(services, request, {
    account: login?.id ?? `unknown ${foldName(name)}`,
    secret: password,
    verify: () => services.passwords.verify(password, login && !login.disabled ? login.passwordHash : null),
  });
  return right && login ? login.id : null;
}

/** Whether this is the admin token. With no hash deployed nothing is; a malformed hash throws `misconfigured`. */
export async function checkAdminToken(services: Services, request: Request, typed: string): Promise<boolean> {
  const { adminTokenHash } = services.settings;
  if (adminTokenHash === undefined) return false;
  const hash = parseAdminTokenHash(adminTokenHash);
  const token = cleanAdminToken(typed);
  if (token === null) return false;
  return attempt(services, request, {
    account: ADMIN_TOKEN_USER,
    secret: token,
    verify: () => services.passwords.verify(token, hash),
  });
}
