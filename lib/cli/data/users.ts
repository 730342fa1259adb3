import type { Command } from 'commander';
import { createInvitation, getInvitations, revokeInvitation } from '../../features/invitations/routes.js';
import * as routes from '../../features/users/routes.js';
import type { Fields } from '../../web/call.js';
import type { Route } from '../../web/route.js';
import { askForSecret } from '../secret-input.js';
import { collect, dataCommand, destructiveCommand, findAccount, makingLink, type Work } from './operator.js';

/** Runs a route on the user whom the command names. */
function onUser(route: Route<object>, fields: Fields = {}): Work {
  return async (call, { user, ...given }) =>
    route.perform(call, { id: (await findAccount(call, user)).id, ...given, ...fields });
}

const create: Work = async (call, given) => {
  // Only the line break that `echo` or an editor adds: any other space is part of the password.
  const password = (await askForSecret('Password')).replace(/\r?\n$/, '');
  if (/[\r\n]/.test(password)) throw new Error('The password must be one line.');
  return routes.createUser.perform(call, { ...given, password });
};

/** Registers `gatehouse users` and `gatehouse invitations`. */
export function addUserCommands(program: Command): void {
  const users = program.command('users').description('manage users; <user> is a name, an e-mail address or an id');
  dataCommand(users, 'list', 'list users', (call, given) => collect(routes.getUsers, call, given))
    .option('--search <text>', 'only those whose name or e-mail starts with this')
    .option('--limit <count>', 'stop after so many');
  dataCommand(users, 'show <user>', 'show a user with their sessions, keys and factors', onUser(routes.getUser));
  dataCommand(users, 'create <username>', 'create a user, with a password that you type or pipe in', create)
    .option('--role <role>', 'the lowest when left out')
    .option('--email <email>');
  dataCommand(users, 'role <user> <role>', 'change a role', onUser(routes.updateUser));
  destructiveCommand(
    users,
    'disable <user>',
    'disable a user and end their sessions',
    onUser(routes.updateUser, { disabled: true }),
  );
  dataCommand(users, 'email <user> <email>', 'change an e-mail; an empty one removes it', onUser(routes.updateUser));
  dataCommand(users, 'enable <user>', 'let them sign in again', onUser(routes.updateUser, { disabled: false }));
  dataCommand(users, 'unlock <user>', 'forget their failed sign-ins', onUser(routes.unlockUser));
  dataCommand(
    users,
    'reset-link <user>',
    'make a link to choose a new password',
    makingLink(onUser(routes.createResetLink)),
  );
  destructiveCommand(users, 'end-sessions <user>', 'sign a user out everywhere', onUser(routes.endUserSessions));
  destructiveCommand(users, 'reset-factors <user>', "remove a user's second factors", onUser(routes.resetUserFactors));
  destructiveCommand(users, 'delete <user>', 'delete a user', onUser(routes.deleteUser));

  const invitations = program.command('invitations').description('manage invitation links');
  dataCommand(invitations, 'list', 'list the open invitations', getInvitations.perform);
  dataCommand(invitations, 'create', 'make an invitation link', makingLink(createInvitation.perform))
    .option('--role <role>', 'the lowest when left out')
    .option('--email <email>', 'the e-mail that the account gets')
    .option('--expires-at <time>', 'in 7 days when left out');
  destructiveCommand(invitations, 'revoke <id>', 'revoke an invitation', revokeInvitation.perform);
}
