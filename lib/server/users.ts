import { adminTokenUser } from '../accounts/sessions/admin-token.js';
import type { User } from '../accounts/users/account.js';
import type { userOperations } from '../features/users/operations.js';
import { withRetryBudget } from '../services/store/retry-budget.js';
import type { Call, UserCall } from '../web/call.js';

/** What can be given both to a new user and later. */
interface UserDetails {
  /** Up to 100 characters. Null removes it. */
  name?: string | null | undefined;
  email?: string | null | undefined;
  /** Says that the mailbox is the user's. A new e-mail is unverified without it. */
  emailVerified?: boolean | undefined;
  role?: string | undefined;
  /** Replaces the groups that were given by hand. */
  groups?: readonly string[] | undefined;
  /** Up to 8 kB of JSON, which replaces all that was there. */
  metadata?: object | undefined;
}

/** A user to create. Without a password, they get in by a mailed code or an administrator's reset link. */
export interface NewUser extends UserDetails {
  username: string;
  password?: string | undefined;
}

/** What to change. Whatever is left out stays as it is. */
export interface UserChanges extends UserDetails {
  username?: string | undefined;
  /** Unlike `groups`, these two lose nothing to another change at the same moment. */
  addGroups?: readonly string[] | undefined;
  removeGroups?: readonly string[] | undefined;
  disabled?: boolean | undefined;
}

/**
 * The site's users, for its server code. It has an administrator's rights and checks no caller. Changes are audited as
 * `server`. Errors have the `code` and `status` of the admin routes'.
 *
 * @example
 * await auth.users.update(payment.userId, { addGroups: ['pro'] });
 */
export interface Users {
  get(id: string): Promise<User | null>;
  /** By user name or e-mail, as sign-in does. Look at `emailVerified` before you trust the e-mail. */
  find(nameOrEmail: string): Promise<User | null>;
  /** One page by user name; with `search`, of those whose user name or e-mail starts with it. */
  list(query?: {
    search?: string | undefined;
    limit?: number | undefined;
    cursor?: string | undefined;
  }): Promise<{ items: User[]; nextCursor: string | null }>;
  create(user: NewUser): Promise<User>;
  /** A function gets the user as stored, and runs again if another change gets in first. */
  update(id: string, changes: UserChanges | ((user: User) => UserChanges | Promise<UserChanges>)): Promise<User>;
  delete(id: string): Promise<void>;
}

/** Builds the API. Its code loads with its first use, so a guarded function that has no use for it pays nothing. */
export function createUsers(startCall: (request: Request) => Call): Users {
  async function run<Result>(
    work: (operations: typeof userOperations, call: UserCall) => Promise<Result>,
  ): Promise<Result> {
    const { userOperations: operations } = await import('../features/users/operations.js');
    // No request is behind this, so events get no IP address and no user agent.
    const call = startCall(new Request('http://localhost/'));
    const user = { ...adminTokenUser(call.config), id: 'server', username: 'server' };
    return withRetryBudget(() => work(operations, { ...call, user }));
  }

  return {
    get: (id) => run(({ get }, call) => get(call, id)),
    find: (name) => run(({ find }, call) => find(call, name)),
    list: (query = {}) => run(({ list }, call) => list(call, query)),
    create: (user) => run(({ create }, call) => create(call, user)),
    update: (id, changes) => run(({ update }, call) => update(call, id, changes)),
    delete: (id) => run(({ remove }, call) => remove(call, id)),
  };
}
