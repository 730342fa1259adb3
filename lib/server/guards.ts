import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Access, Config } from '../config.js';
import { makePrivate, report } from '../http/outcome.js';
import { refusal } from '../http/replies.js';
import { checkRoleNames } from '../rules/roles.js';
import type { Log } from '../runtime.js';
import type { Services } from '../services.js';
import type { AuthUser } from '../sessions/standing.js';
import { admit } from './admission.js';
import { identify } from './identify.js';
import { keepPrivate, sendReply, toRequest } from './node-messages.js';

type Role = string | readonly string[];
type WebHandler<User> = (request: Request, user: User) => Response | Promise<Response>;
type WebFunction = (request: Request) => Promise<Response>;
type NodeHandler<Req, Res, User> = (req: Req, res: Res, user: User) => unknown;
type NodeFunction<Req, Res> = (req: Req, res: Res) => Promise<void>;

/** Guards for `(req, res)` handlers. They keep the handler's own types, such as @vercel/node's. */
interface NodeGuards {
  requireAuth<Req extends IncomingMessage, Res extends ServerResponse>(
    handler: NodeHandler<Req, Res, AuthUser>,
  ): NodeFunction<Req, Res>;
  requireRole<Req extends IncomingMessage, Res extends ServerResponse>(
    role: Role,
    handler: NodeHandler<Req, Res, AuthUser>,
  ): NodeFunction<Req, Res>;
  optionalAuth<Req extends IncomingMessage, Res extends ServerResponse>(
    handler: NodeHandler<Req, Res, AuthUser | null>,
  ): NodeFunction<Req, Res>;
}

/** Wrappers for a site's own functions. Each asks the store, so a logout or a changed role counts at once. */
export interface Guards {
  /** Runs the handler for any signed-in user. */
  requireAuth(handler: WebHandler<AuthUser>): WebFunction;
  /** Runs the handler for this role or a higher one; given an array, for exactly those. */
  requireRole(role: Role, handler: WebHandler<AuthUser>): WebFunction;
  /** Runs the handler for anyone, with null for a visitor who is not signed in. */
  optionalAuth(handler: WebHandler<AuthUser | null>): WebFunction;
  node: NodeGuards;
}

function roleAccess(config: Config, role: Role): Access {
  checkRoleNames(config, role);
  return { role };
}

/** Builds the guards. `services` is called per request, so that bad variables give a 503 and not a crash. */
export function createGuards(config: Config, services: () => Services, log: Log): Guards {
  // `admit` gives null only for public access, which is the one case where User includes null.
  async function decide<User>(request: Request, access: Access): Promise<User | Response> {
    try {
      return (await admit(services(), request, access, identify)) as User | Response;
    } catch (thrown) {
      return refusal(request, report(log, thrown));
    }
  }

  function web<User>(access: Access, handler: WebHandler<User>): WebFunction {
    return async (request) => {
      const decision = await decide<User>(request, access);
      return decision instanceof Response ? decision : makePrivate(await handler(request, decision));
    };
  }

  function node<Req extends IncomingMessage, Res extends ServerResponse, User>(
    access: Access,
    handler: NodeHandler<Req, Res, User>,
  ): NodeFunction<Req, Res> {
    return async (req, res) => {
      const decision = await decide<User>(toRequest(req), access);
      if (decision instanceof Response) return sendReply(res, decision);
      keepPrivate(res);
      await handler(req, res, decision);
    };
  }

  return {
    requireAuth: (handler) => web('signed-in', handler),
    requireRole: (role, handler) => web(roleAccess(config, role), handler),
    optionalAuth: (handler) => web('public', handler),
    node: {
      requireAuth: (handler) => node('signed-in', handler),
      requireRole: (role, handler) => node(roleAccess(config, role), handler),
      optionalAuth: (handler) => node('public', handler),
    },
  };
}
