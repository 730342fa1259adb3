import { z } from 'zod';
import { GatehouseError } from '../../core/errors.js';
import { toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { readList, readValue } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Account } from './account.js';
import { accountOf, foldName } from './account.js';

/** Names and e-mails share one namespace, because the sign-in form takes either. */
export function loginKey({ store }: Services, name: string): string {
  return store.keys.login(digest(foldName(name)));
}

/** The id of the user with this name or e-mail address, or the empty string. */
export function findUserId(services: Services, name: string): Promise<string> {
  return readValue(services.store, ['GET', loginKey(services, name)]);
}

/** Costs one read whether or not the id is anyone's, and puts nothing but a UUID into a key. */
export async function readAccount({ store }: Services, id: string): Promise<Account | null> {
  const key = store.keys.user(z.uuid().safeParse(id).data ?? '');
  const fields = toFields(await readList(store, ['HGETALL', key]));
  return fields.id ? accountOf(fields) : null;
}

/** Gives the account, or throws `not_found`. */
export async function requireAccount(services: Services, id: string): Promise<Account> {
  const account = await readAccount(services, id);
  if (!account) throw new GatehouseError('not_found', { message: 'No user has this id.' });
  return account;
}
