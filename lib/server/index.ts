import type { AuditEvent } from '../core/audit.js';
import type { AuthUser } from '../core/auth-user.js';
import { type Catalogue, en } from '../core/catalogue/en.js';
import type { AuthConfig, Role } from '../core/config.js';
import { defineFunctionConfig } from '../core/function-config.js';
import { hasRole } from '../core/rules/access.js';
import { type Runtime, resolveRuntime } from '../core/runtime.js';
import { holdingEvents } from '../services/hooks/events.js';
import { checkHooks, type Hooks, type SignInMethod } from '../services/hooks/hooks.js';
import { createServices, type Services } from '../services/index.js';
import type { Mail, SendMail } from '../services/mail.js';
import { clientIp } from '../services/rate-limits/ip-address.js';
import type { Call } from '../web/call.js';
import { checkFeatureConfig } from './feature-config.js';
import { createGuards, type Guards, type NodeGuards } from './guards.js';
import { createRouter } from './router.js';
import { createUsers, type Users } from './users.js';

export { isUserCreated } from '../accounts/audit/actions.js';
export type { User } from '../accounts/users/account.js';
export type { NewUser, UserChanges } from './users.js';
export type { AuditEvent, AuthUser, Hooks, Mail, NodeGuards, SignInMethod };

/** Every sentence that `messages` can replace, by its key, in English. */
export const sentences: Readonly<Catalogue> = Object.freeze({ ...en });

/** What only a Node function can supply. */
export interface Options extends Partial<Runtime> {
  /** Turns on "forgot password" and e-mail verification, and sends invitations. */
  sendMail?: SendMail;
  /** The site's own code for sign-ins, tokens and events. Give every function the same. */
  hooks?: Hooks | undefined;
}

/** Gatehouse inside a Node function. */
export interface Gatehouse extends Guards {
  /** Answers Gatehouse's own routes and pages. */
  fetch(request: Request): Promise<Response>;
  /** Whether the user has this role or a higher one; given an array, exactly one of those. */
  hasRole(user: AuthUser | null, role: Role): boolean;
  /** The caller's IP address as the rate limits see it: IPv6 by its /64. */
  clientAddress(request: Request): string;
  /** Gets and changes users, with no HTTP and no key. */
  users: Users;
}

/**
 * Builds the routes and the guards. A bad config throws here; bad variables make each request a 503.
 *
 * @example
 * const { requireRole } = createGatehouse(config);
 * export const GET = requireRole('editor', (request, user) => Response.json({ hello: user.username }));
 */
export function createGatehouse(given: AuthConfig = {}, options: Options = {}): Gatehouse {
  const config = defineFunctionConfig(given);
  checkFeatureConfig(config);
  checkHooks(options);
  const runtime = resolveRuntime(options);
  let services: Services | undefined;
  let router: Gatehouse['fetch'] | undefined;

  const startCall = (request: Request): Call => ({
    request,
    config,
    user: null,
    isForm: false,
    get services() {
      services ??= createServices(config, runtime, options.sendMail, options.hooks);
      return services;
    },
  });

  return {
    ...createGuards(config, startCall, runtime.log),
    fetch(request) {
      router ??= createRouter(startCall, runtime.log);
      const answer = router;
      return options.hooks?.onEvent ? holdingEvents(() => answer(request)) : answer(request);
    },
    hasRole: (user, role) =>
      user !== null && [user.role, user.ownerRole ?? user.role].every((held) => hasRole(config, held, role)),
    clientAddress: clientIp,
    users: createUsers(startCall),
  };
}
