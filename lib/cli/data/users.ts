import type { Command } from 'commander';
import { offers } from '../../accounts/sign-in/offered.js';
import { createInvitation, getInvitations, revokeInvitation } from '../../features/invitations/routes.js';
import { moveUnlistedRole } from '../../features/roles/routes.js';
import { readmissionWarning } from '../../features/users/readmission.js';
import {
  createResetLink,
  endUserSessions,
  resetUserFactors,
  secureUser,
  unlinkUserIdentity,
  unlockUser,
} from '../../features/users/routes/credentials.js';
import { createUser, deleteUser, getUser, getUsers, updateUser } from '../../features/users/routes/users.js';
import type { Fields, UserCall } from '../../web/call.js';
import type { Route } from '../../web/route.js';
import { askForSecret } from '../secret-input.js';
import type { Given } from './operator.js';
import { collect, dataCommand, destructiveCommand, findAccount, makingLink, type Work } from './operator.js';
import { progress } from './output.js';

/** Runs a route on the user whom the command names. */
function onUser(route: Route<object>, fields: Fields = {}): Work {
  return async (call, { user, ...given }) =>
    route.perform(call, { id: (await findAccount(call, user)).id, ...given, ...fields });
}

/** A table has no room for metadata. */
const list: Work = async (call, given, { json }) => {
  const page = await collect(getUsers, call, given);
  return json ? page : { ...page, items: page.items.map(({ metadata, ...user }) => user) };
};

const create: Work = async (call, given) => {
  if (!offers(call.config, 'passwords')) return createUser.perform(call, given);
  // Only the line break that `echo` or an editor adds: any other space is part of the password.
  const password = (await askForSecret('Password')).replace(/\r?\n$/, '');
  if (/[\r\n]/.test(password)) throw new Error('The password must be one line.');
  return createUser.perform(call, { ...given, password });
};

async function warnOfReturn(call: UserCall, { user }: Given): Promise<string | undefined> {
  const warning = readmissionWarning(call.config, await findAccount(call, user));
  return warning && `${warning} To disable: gatehouse users disable <user>`;
}

const moveAll: Work = async (call, given) => {
  const total = { users: 0, keys: 0, invitations: 0, clients: 0 };
  const report = progress('Moving');
  let cursor: string | undefined;
  do {
    const done = await moveUnlistedRole.perform(call, { ...given, cursor });
    for (const name of ['users', 'keys', 'invitations', 'clients'] as const) total[name] += done[name];
    report(total.users);
    cursor = done.nextCursor ?? undefined;
  } while (cursor);
  return total;
};

/** Registers `gatehouse users` and `gatehouse invitations`. */
export function addUserCommands(program: Command): void {
  const users = program.command('users').description('manage users; <user> is a name, an e-mail address or an id');
  dataCommand(users, 'list', 'list users', list)
    .option('--search <text>', 'only those whose name or e-mail starts with this')
    .option('--limit <count>', 'stop after so many');
  dataCommand(users, 'show <user>', 'show a user with their sessions and credentials', onUser(getUser));
  dataCommand(users, 'create <username>', 'create a user, with a password that you type or pipe in', create)
    .option('--role <role>', 'the lowest when left out')
    .option('--groups <names>', 'with commas between them')
    .option('--email <email>')
    .option('--email-verified', 'you know that the e-mail is theirs')
    .option('--name <name>', 'a display name')
    .option('--metadata <json>', 'a JSON object');
  dataCommand(users, 'rename <user> <username>', 'change a user name', onUser(updateUser));
  dataCommand(users, 'name <user> <name>', 'change a display name; an empty one removes it', onUser(updateUser));
  dataCommand(users, 'metadata <user> <metadata>', 'replace the metadata with a JSON object', onUser(updateUser));
  dataCommand(users, 'role <user> <role>', 'change a role', onUser(updateUser));
  dataCommand(
    users,
    'groups <user> <groups>',
    'replace the groups given by hand, as a,b; an empty list removes them',
    onUser(updateUser),
  );
  destructiveCommand(
    users,
    'disable <user>',
    'disable a user and end their sessions',
    onUser(updateUser, { disabled: true }),
  );
  dataCommand(users, 'email <user> <email>', 'change an e-mail; an empty one removes it', onUser(updateUser));
  dataCommand(users, 'verify-email <user>', 'mark an e-mail as verified', onUser(updateUser, { emailVerified: true }));
  dataCommand(users, 'unverify-email <user>', 'take that mark away', onUser(updateUser, { emailVerified: false }));
  dataCommand(users, 'enable <user>', 'let them sign in again', onUser(updateUser, { disabled: false }));
  dataCommand(users, 'unlock <user>', 'forget their failed sign-ins', onUser(unlockUser));
  dataCommand(users, 'reset-link <user>', 'make a link to choose a new password', makingLink(onUser(createResetLink)));
  destructiveCommand(users, 'end-sessions <user>', 'sign a user out everywhere', onUser(endUserSessions));
  destructiveCommand(users, 'reset-factors <user>', "remove a user's second factors", onUser(resetUserFactors));
  destructiveCommand(
    users,
    'unlink <user> <identity>',
    'remove an external identity, by the id that `users show` gives',
    onUser(unlinkUserIdentity),
  );
  destructiveCommand(
    users,
    'secure <user>',
    'end every credential of an account, and make a reset link',
    makingLink(onUser(secureUser)),
  )
    .option('--keep-email', 'keep its e-mail, which you know that only the owner can read')
    .option('--keep-provider', 'keep the sign-in that the admit list let in, and make no reset link');
  destructiveCommand(users, 'delete <user>', 'delete a user', onUser(deleteUser), warnOfReturn);
  destructiveCommand(users, 'move-role <from> <to>', 'give all that has a role that the config lacks another', moveAll);

  const invitations = program.command('invitations').description('manage invitation links');
  dataCommand(invitations, 'list', 'list the open invitations', getInvitations.perform);
  dataCommand(invitations, 'create', 'make an invitation link', makingLink(createInvitation.perform))
    .option('--role <role>', 'the lowest when left out')
    .option('--groups <names>', 'with commas between them')
    .option('--email <email>', 'the e-mail that the account gets')
    .option('--expires-at <time>', 'in 7 days when left out');
  destructiveCommand(invitations, 'revoke <id>', 'revoke an invitation', revokeInvitation.perform);
}
