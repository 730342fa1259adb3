import { createHmac } from 'node:crypto';
import { ADMIN_TOKEN_USER } from '../../core/tokens/kinds.js';
import type { Services } from '../../services/index.js';
import { cleanAdminToken, parseAdminTokenHash } from '../../services/passwords/admin-token.js';
import type { Call } from '../../web/call.js';
import type { Account } from '../users/account.js';
import { changeAccount } from '../users/changes.js';
import { findUserId, readAccount } from '../users/lookup.js';
import { canonicalName } from '../users/spellings.js';
import { attempt, shared } from './attempt.js';
import { requireOffered } from './offered.js';

/** Hashes a right password at today's cost. If that fails, the old hash stays and the next sign-in tries again. */
async function upgradeHash(
  services: Services,
  { id, credentials }: Account,
  rehash: () => Promise<string>,
): Promise<void> {
  try {
    const passwordHash = await rehash();
    await changeAccount(services, id, (now) => ({
      credentials: now.credentials.password === credentials.password ? { password: passwordHash } : {},
    }));
  } catch {
    services.log('hash_upgrade_failed', { user: id });
  }
}

/** The id under which failures are counted for a name that nobody has. It is keyed, because what was typed may be a password. */
export function standIn({ settings }: Services, name: string): string {
  return createHmac('sha256', `unknown name ${settings.secrets[0]}`).update(canonicalName(name)).digest('hex');
}

/** Gives the account if the password is its own. An unknown or disabled user costs the same as a wrong password. */
export function checkPassword(call: Call, name: string, password: string): Promise<Account | null> {
  const { services } = call;
  requireOffered(call.config, 'passwords');
  return shared(call, ['password', name, password], async () => {
    await services.awaitTurn();
    const userId = findUserId(services, name);
    const target = userId.then((id) => readAccount(services, id));
    services.passwords.prepare();
    async function verify(): Promise<Account | null> {
      const account = await target;
      const match = await services.passwords.check(
        password,
        (!account?.disabled && account?.credentials.password) || undefined,
      );
      if (account && match?.rehash) await upgradeHash(services, account, match.rehash);
      return match ? account : null;
    }
    return attempt(call, {
      method: 'password',
      target,
      account: userId.then((id) => id || standIn(services, name)),
      verify,
    });
  });
}

/** Whether this is the admin token. With no hash deployed nothing is; a malformed hash throws `misconfigured`. */
export async function checkAdminToken(call: Call, typed: string): Promise<boolean> {
  const { settings, passwords } = call.services;
  if (settings.adminTokenHash === undefined) return false;
  const hash = parseAdminTokenHash(settings.adminTokenHash);
  const token = cleanAdminToken(typed);
  if (token === null) return false;
  passwords.prepare();
  const verify = async (): Promise<true | null> => (await passwords.verify(token, hash)) || null;
  const tried = { method: 'admin token', target: { id: ADMIN_TOKEN_USER }, account: ADMIN_TOKEN_USER, verify };
  return (await shared(call, ['admin token', token], () => attempt(call, tried))) === true;
}
