import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { admit } from '../../../accounts/callers/admission.js';
import { keyView } from '../../../accounts/credentials/api-keys.js';
import { factorsOf, factorsView } from '../../../accounts/credentials/factors.js';
import { identityView } from '../../../accounts/credentials/identities.js';
import { listCredentials, pendingEmailOf } from '../../../accounts/credentials/index.js';
import { listSessions, sessionView } from '../../../accounts/sessions/listing.js';
import { firstPassword } from '../../../accounts/sign-in/first-password.js';
import { userOf, userView } from '../../../accounts/users/account.js';
import { deleteAccount } from '../../../accounts/users/changes.js';
import { precedenceOf } from '../../../accounts/users/holds.js';
import { byUserId } from '../../../accounts/users/ids.js';
import { listUsers } from '../../../accounts/users/listing.js';
import { requireAccount } from '../../../accounts/users/lookup.js';
import { typedName } from '../../../accounts/users/schemas.js';
import { factorLimitId, knownBrowsersLimitId } from '../../../services/rate-limits/login.js';
import { OK, okReply } from '../../../web/fields.js';
import { listOf, pageFields } from '../../../web/lists.js';
import { guardedRoute } from '../../../web/route.js';
import { admissionsOf } from '../../sso/providers.js';
import { addUser, newUserFields } from '../creation.js';
import { changeFields, editUser } from '../editing.js';
import { readmissionWarning } from '../readmission.js';

const admissions = z.array(z.object({ provider: z.string(), role: z.string() }));

export const getUsers = guardedRoute({
  method: 'GET',
  path: '/api/admin/users',
  summary: 'List users, or those whose name or e-mail address starts with `search`',
  who: 'admin',
  input: () => z.object({ search: typedName.optional(), ...pageFields }),
  output: listOf(userView),
  run: ({ services }, query) => listUsers(services, query),
});

export const createUser = guardedRoute({
  method: 'POST',
  path: '/api/admin/users',
  summary: 'Create a user',
  who: 'admin-session',
  status: 201,
  freeField: 'metadata',
  input: newUserFields,
  output: userView,
  run: async (call, { password, ...user }) => addUser(call, user, await firstPassword(call.services, password, user)),
});

export const getUser = guardedRoute({
  method: 'GET',
  path: '/api/admin/users/:id',
  summary: 'Get a user, with their sessions and credentials',
  who: 'admin',
  input: () => byUserId,
  output: userView.extend({
    locked: z.boolean(),
    factors: factorsView,
    sessions: z.array(sessionView),
    keys: z.array(keyView),
    hasPassword: z.boolean(),
    identities: z.array(identityView),
    /** An e-mail that a confirmation link has been sent to. */
    pendingEmail: z.string().nullable(),
    admittedBy: admissions,
  }),
  async run({ services, user }, { id }) {
    const account = await requireAccount(services, id);
    const [sessions, locked] = await Promise.all([
      listSessions(services, account, user.sessionId),
      services.loginLimits.isLocked(id, knownBrowsersLimitId(id), factorLimitId(id)),
    ]);
    const { apiKeys, password, identities } = listCredentials(account);
    return {
      ...userOf(services.config, account),
      ...{ locked, factors: factorsOf(account), sessions, keys: apiKeys, hasPassword: password, identities },
      pendingEmail: pendingEmailOf(account, services.now()),
      admittedBy: admissionsOf(services.config, account),
    };
  },
});

export const updateUser = guardedRoute({
  method: 'PATCH',
  path: '/api/admin/users/:id',
  summary: 'Change a user, which signs nobody out, or disable them, which ends their sessions for good',
  who: 'admin',
  freeField: 'metadata',
  input: (config) =>
    changeFields(config)
      .extend(byUserId.shape)
      .refine(
        (fields) => Object.keys(fields).length > 1,
        'give role, groups, disabled, email, emailVerified, username, name or metadata',
      ),
  output: userView,
  async run(call, { id, ...changes }) {
    // A reset link or a code can be mailed to the e-mail, and apps may know a user by it or by the user name. An API key
    // that could set these could take an account over.
    const { email, emailVerified, username } = changes;
    if ([email, emailVerified, username].some((given) => given !== undefined)) await admit(call, 'admin-session');
    return editUser(call, id, () => changes);
  },
});

export const deleteUser = guardedRoute({
  method: 'DELETE',
  path: '/api/admin/users/:id',
  summary: 'Delete a user. The reply has a warning if a sign-in provider would give them a new account',
  who: 'admin',
  input: () => byUserId,
  output: okReply.extend({ warning: z.string().optional() }),
  async run(call, { id }) {
    const target = await deleteAccount(call.services, id, precedenceOf(call.user, id));
    await record(call, 'user_deleted', { target });
    const warning = readmissionWarning(call.config, target);
    return { ...OK, ...(warning && { warning }) };
  },
});
