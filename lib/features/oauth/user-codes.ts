import { randomInt } from 'node:crypto';
import { attempt } from '../../accounts/sign-in/attempt.js';
import { visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import type { GatehouseError } from '../../core/errors.js';
import { readValue } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { UserCall } from '../../web/call.js';
import type { Client } from './clients.js';
import { clients } from './clients.js';
import { groupRefusal } from './consents.js';
import type { StoredGrant } from './grants.js';
import { readGrant } from './grants.js';

/** No vowels, so no words. @see https://www.rfc-editor.org/rfc/rfc8628#section-6.1 */
const USER_CODE_LETTERS = 'BCDFGHJKLMNPQRSTVWXZ';

/** The eight letters by which a user tells which device is theirs. */
export function newUserCode(): string {
  return Array.from({ length: 8 }, () => USER_CODE_LETTERS[randomInt(USER_CODE_LETTERS.length)]).join('');
}

/** A user code's letters, however it was typed. */
export function plainUserCode(typed: string): string {
  return typed
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[^A-Z]/g, '');
}

/** A user code as it is shown. */
export function spacedUserCode(userCode: string): string {
  return `${userCode.slice(0, 4)}-${userCode.slice(4)}`;
}

export const unknownCode = (): GatehouseError => visitorFieldError('user_code', 'device.wrongCode');

/** A user code is short, so guesses at one are limited like guesses at a password. */
export async function findWaiting(call: UserCall, userCode: string): Promise<[StoredGrant, Client]> {
  const { services } = call;
  async function verify(): Promise<[StoredGrant, Client] | null> {
    const pointer = await readValue(services.store, ['GET', services.store.keys.userCode(digest(userCode))]);
    const grant = await readGrant(services, 'device', pointer);
    const client =
      grant &&
      !grant.approval &&
      grant.request.expiresAt > services.now() &&
      (await clients(services).get(grant.request.clientId));
    return client ? [grant, client] : null;
  }
  const found = await attempt(call, { method: 'device code', account: `device code ${call.user.id}`, verify });
  if (!found) throw unknownCode();
  const refused = await groupRefusal(call, found[1]);
  if (refused) throw visitorFieldError('user_code', refused);
  return found;
}
