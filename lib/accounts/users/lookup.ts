import { fieldError, GatehouseError } from '../../core/errors.js';
import { toFields } from '../../core/store/script.js';
import type { Services } from '../../services/index.js';
import { type Command, read, readList } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Account } from './account.js';
import { accountOf, foldName } from './account.js';
import { decodedId, encodedId, isUuid, userId } from './ids.js';
import { spellingsOf } from './spellings.js';

/** Names and e-mails share one namespace, because the sign-in form takes either. */
export function loginKey({ store }: Services, name: string): string {
  return store.keys.login(digest(foldName(name)));
}

/** The login keys of an e-mail address's other spellings. */
export function otherLoginKeys(services: Services, name: string): string[] {
  return spellingsOf(name)
    .slice(1)
    .map((spelling) => loginKey(services, spelling));
}

/**
 * For each name or e-mail address, the id of its user or the empty string, in one read. The spelling that was given wins,
 * since a store may have one account for each.
 */
export async function findUserIds(services: Services, names: string[]): Promise<string[]> {
  const keys = names.map((name) => [loginKey(services, name), ...otherLoginKeys(services, name)]);
  const holders = (await read(services.store, ...keys.flat().map((key): Command => ['GET', key]))).flat();
  return keys.map(({ length }) => holders.splice(0, length).find(Boolean) ?? '');
}

/** The id of the user with this name or e-mail address, or the empty string. */
export async function findUserId(services: Services, name: string): Promise<string> {
  return (await findUserIds(services, [name]))[0] ?? '';
}

/** Costs one read whether or not the id is anyone's, and puts nothing but a valid id into a key. */
export async function readAccount({ store }: Services, id: string): Promise<Account | null> {
  const key = store.keys.user(userId.safeParse(id).data ?? '');
  const fields = toFields(await readList(store, ['HGETALL', key]));
  return fields.id ? accountOf(fields) : null;
}

/** Gives the account, or throws `not_found`. */
export async function requireAccount(services: Services, id: string): Promise<Account> {
  const account = await readAccount(services, id);
  if (!account) throw new GatehouseError('not_found', { message: 'No user has this id.' });
  return account;
}

/**
 * The account that an administrator means by a name, an e-mail or an id. Throws if it is one user's id and another's
 * name. Nobody is named by a UUID except to pass for its owner, so there the id wins.
 */
export async function findMeant(services: Services, typed: string): Promise<Account | null> {
  const text = typed.trim();
  const [byId, named] = await Promise.all([readAccount(services, decodedId(text)), findUserId(services, text)]);
  if (decodedId(text) !== text || (byId && isUuid(text))) return byId;
  if (byId && named && named !== byId.id) {
    throw fieldError(
      'user',
      `"${text}" is the id of ${byId.username}, and another user's name or e-mail. Give ${encodedId(byId.id)} for the first, or ${encodedId(named)} for the second.`,
    );
  }
  return byId ?? readAccount(services, named);
}
