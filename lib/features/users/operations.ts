// What a site's server does to users. The input is checked by the admin routes' own schemas.
import * as z from 'zod';
import { firstPassword } from '../../accounts/sign-in/first-password.js';
import { type User, userOf } from '../../accounts/users/account.js';
import { findUserId, readAccount } from '../../accounts/users/lookup.js';
import { typedName } from '../../accounts/users/schemas.js';
import { GatehouseError } from '../../core/errors.js';
import type { UserCall } from '../../web/call.js';
import { byId } from '../../web/fields.js';
import { parse } from '../../web/input.js';
import type { ListPage } from '../../web/lists.js';
import { addUser, newUserFields } from './creation.js';
import { changeFields, editUser } from './editing.js';
import { deleteUser, getUsers } from './routes/users.js';

const byName = z.object({ name: typedName });

async function get({ services, config }: UserCall, id: unknown): Promise<User | null> {
  const account = await readAccount(services, parse(byId, { id }).id);
  return account && userOf(config, account);
}

async function find(call: UserCall, name: unknown): Promise<User | null> {
  return get(call, await findUserId(call.services, parse(byName, { name }).name));
}

function list(call: UserCall, query: object): Promise<ListPage<User>> {
  return getUsers.perform(call, { ...query });
}

/** Unlike an administrator, the site has nobody to hand a password to, so it may give none. */
async function create(call: UserCall, given: unknown): Promise<User> {
  const { password, ...user } = parse(newUserFields(call.config), given);
  return addUser(call, user, password === undefined ? null : await firstPassword(call.services, password, user));
}

async function update(call: UserCall, id: unknown, changes: unknown): Promise<User> {
  const schema = changeFields(call.config);
  return editUser(call, parse(byId, { id }).id, async (user) => {
    const wanted = typeof changes === 'function' ? await changes(user) : changes;
    if (wanted) return parse(schema, wanted);
    throw new GatehouseError('invalid_request', { message: 'Give the changes, or a function that returns them.' });
  });
}

async function remove(call: UserCall, id: unknown): Promise<void> {
  await deleteUser.perform(call, { id });
}

export const userOperations = { get, find, list, create, update, remove };
