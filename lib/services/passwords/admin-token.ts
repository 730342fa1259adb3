import { type Config, defineConfig } from '../../core/config.js';
import { badVariable } from '../../core/settings.js';
import { generateSecret } from '../secrets.js';
import { createPasswords } from './passwords.js';
import { parsePhc } from './phc.js';

/** The most characters that an admin token may have. */
export const MAX_ADMIN_TOKEN = 512;

/** Trims a token. Gives null if it is empty, too long or holds a line break. */
export function cleanAdminToken(typed: string): string | null {
  const token = typed.trim();
  return token !== '' && token.length <= MAX_ADMIN_TOKEN && !/[\r\n]/.test(token) ? token : null;
}

/** A PHC string with `:` in place of `$`, which shells and .env files leave alone. */
export async function hashAdminToken(token: string, cost: Config['argon2'] = defineConfig().argon2): Promise<string> {
  const phc = await createPasswords(cost).hash(token);
  return phc.slice(1).replaceAll('$', ':');
}

/** Gives the PHC string for either form of `ADMIN_TOKEN_HASH`, or throws `misconfigured`. */
export function parseAdminTokenHash(value: string): string {
  const phc = value.startsWith('argon2id:') ? `$${value.replaceAll(':', '$')}` : value;
  if (parsePhc(phc)?.algorithm === 'argon2id') return phc;
  const problem = /^=19=\d/.test(value)
    ? 'had its $ parts eaten by a shell or a .env loader'
    : 'is not an Argon2id hash';
  throw badVariable('ADMIN_TOKEN_HASH', `${problem}; make it again with npx --no-install gatehouse secrets hash`);
}

/** A new `ADMIN_TOKEN_HASH`, and the line that shows its token. The token is kept nowhere. */
export async function generateAdminToken(): Promise<{ hash: string; notice: string }> {
  const token = generateSecret();
  return { hash: await hashAdminToken(token), notice: `Admin token (shown once): ${token}` };
}
