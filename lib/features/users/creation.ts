import * as z from 'zod';
import { record } from '../../accounts/audit/actions.js';
import { newAccount, type User, userOf } from '../../accounts/users/account.js';
import { createAccount } from '../../accounts/users/changes.js';
import { metadataField } from '../../accounts/users/metadata.js';
import {
  displayName,
  groupList,
  newUsername,
  optionalEmail,
  roleOrLowest,
  typedPassword,
} from '../../accounts/users/schemas.js';
import type { Config } from '../../core/config.js';
import type { Call } from '../../web/call.js';
import { flag } from '../../web/fields.js';
import { vouchingFor } from './vouching.js';

interface Details extends Pick<User, 'username' | 'name' | 'email' | 'emailVerified' | 'role' | 'groups' | 'metadata'> {
  password?: string | undefined;
}

/** What a new user may be given. */
export function newUserFields(config: Config): z.ZodType<Details> {
  return z.strictObject({
    username: newUsername,
    password: typedPassword.optional(),
    name: displayName.default(null),
    email: optionalEmail,
    emailVerified: flag.default(false),
    role: roleOrLowest(config),
    groups: groupList.default([]),
    metadata: metadataField.prefault({}),
  });
}

/** Stores a new user, and audits that. */
export async function addUser(
  call: Call,
  { emailVerified, groups, ...user }: Omit<Details, 'password'>,
  passwordHash: string | null,
): Promise<User> {
  const made = newAccount(call.services, { ...user, givenGroups: groups }, { password: passwordHash });
  const account = await createAccount(call.services, { ...made, ...(emailVerified && vouchingFor(made)) });
  await record(call, 'user_created', { target: account, detail: [account.role, ...groups].join(', ') });
  return userOf(call.config, account);
}
