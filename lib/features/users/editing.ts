import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { type Action, record } from '../../accounts/audit/actions.js';
import { type Account, type User, userOf } from '../../accounts/users/account.js';
import { administerAccount, type Edit } from '../../accounts/users/changes.js';
import { metadataField } from '../../accounts/users/metadata.js';
import { displayName, groupList, newUsername, optionalEmail, roleIn } from '../../accounts/users/schemas.js';
import { keepSpelling } from '../../accounts/users/spellings.js';
import type { Config } from '../../core/config.js';
import { fieldError } from '../../core/errors.js';
import type { UserCall } from '../../web/call.js';
import { flag } from '../../web/fields.js';
import { vouchingFor } from './vouching.js';

/** What can be changed of a user. Strict, so that a misspelt `disabled` cannot seem to work. */
export function changeFields(config: Config) {
  return z.strictObject({
    username: newUsername.optional(),
    name: displayName.optional(),
    email: optionalEmail.optional(),
    emailVerified: flag.optional(),
    role: roleIn(config).optional(),
    groups: groupList.optional(),
    addGroups: groupList.optional(),
    removeGroups: groupList.optional(),
    disabled: flag.optional(),
    metadata: metadataField.optional(),
  });
}

type Changes = z.infer<ReturnType<typeof changeFields>>;

function groupsAfter(config: Config, account: Account, changes: Changes): string[] {
  const { groups, addGroups = [], removeGroups = [] } = changes;
  if (addGroups.some((name) => removeGroups.includes(name)))
    throw fieldError('removeGroups', 'A group cannot be both added and removed.');
  // A list that was read and sent back has the provider's groups in it, which must not become the user's for good.
  const { providerGroups } = userOf(config, account);
  const given = groups?.filter((name) => !providerGroups.includes(name)) ?? account.givenGroups;
  return [...new Set([...given, ...addGroups])].filter((name) => !removeGroups.includes(name));
}

function editFor(config: Config, account: Account, changes: Changes): Edit {
  const { username = account.username, role = account.role, disabled = account.disabled } = changes;
  const { name, metadata = account.metadata, email: typed = account.email } = changes;
  const email = keepSpelling(typed, account.email);
  const mailbox = { email, emailVerified: account.emailVerified && email === account.email };
  return {
    set: {
      ...{ username, role, disabled, metadata, givenGroups: groupsAfter(config, account, changes) },
      ...(name !== undefined && { name }),
      ...mailbox,
      ...(changes.emailVerified === true && vouchingFor({ ...account, ...mailbox })),
      ...(changes.emailVerified === false && { emailVerified: false }),
    },
  };
}

/** One event for each thing that differs. A new e-mail starts unverified, which is no event of its own. */
export function actionsBetween(before: Account, after: Account): [Action, detail?: string][] {
  const [had, has] = [before, after].map(({ givenGroups }) => givenGroups.toSorted().join(' ') || 'none');
  const wasVerified = before.emailVerified && after.email === before.email;
  const all: [isDue: boolean, Action, detail?: string][] = [
    [after.username !== before.username, 'username_changed', `${before.username} to ${after.username}`],
    [after.name !== before.name, 'name_changed'],
    [after.email !== before.email, 'email_changed', after.email ?? 'none'],
    [after.emailVerified && !wasVerified, 'email_verified', `${after.email}, by an administrator`],
    [wasVerified && !after.emailVerified, 'email_unverified', `${after.email}`],
    [after.role !== before.role, 'role_changed', `${before.role} to ${after.role}`],
    [had !== has, 'groups_changed', `${had} to ${has}`],
    [!isDeepStrictEqual(after.metadata, before.metadata), 'metadata_changed'],
    [after.disabled !== before.disabled, after.disabled ? 'user_disabled' : 'user_enabled'],
  ];
  return all.filter(([isDue]) => isDue).map(([, ...action]) => action);
}

/** Changes a user atomically, and audits that. `decide` runs again if the user changes before the edit lands. */
export async function editUser(
  call: UserCall,
  id: string,
  decide: (user: User) => Changes | Promise<Changes>,
): Promise<User> {
  const { config } = call;
  let before: Account | undefined;
  const target = await administerAccount(call, id, async (account) => {
    before = account;
    // A copy, since a site's function may change what it is given.
    return editFor(config, account, await decide(structuredClone(userOf(config, account))));
  });
  for (const [action, detail] of actionsBetween(before ?? target, target))
    await record(call, action, { target, detail });
  return userOf(config, target);
}
