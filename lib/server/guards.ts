import type { IncomingMessage, ServerResponse } from 'node:http';
import { requireAccess } from '../accounts/callers/admission.js';
import { identify } from '../accounts/callers/identify.js';
import type { AuthUser } from '../core/auth-user.js';
import type { Access, Config, Requirement, Role } from '../core/config.js';
import { challenge } from '../core/http/challenge.js';
import { makePrivate, report } from '../core/http/outcome.js';
import { renewalHop } from '../core/http/replies.js';
import { checkAccess, denial, scopesOf } from '../core/rules/access.js';
import type { Log } from '../core/runtime.js';
import { withRetryBudget } from '../services/store/retry-budget.js';
import type { Call } from '../web/call.js';
import { keepPrivate, sendReply, toRequest } from './node-messages.js';
import { createPathSettings } from './path-settings.js';

type WebHandler<User> = (request: Request, user: User) => Response | Promise<Response>;
type WebFunction = (request: Request) => Promise<Response>;
type NodeHandler<Req, Res, User> = (req: Req, res: Res, user: User) => unknown;
type NodeFunction<Req, Res> = (req: Req, res: Res) => Promise<void>;

/** Guards for `(req, res)` handlers. They keep the handler's own types, such as @vercel/node's. */
export interface NodeGuards {
  requireAuth<Req extends IncomingMessage, Res extends ServerResponse>(
    handler: NodeHandler<Req, Res, AuthUser>,
  ): NodeFunction<Req, Res>;
  requireRole<Req extends IncomingMessage, Res extends ServerResponse>(
    role: Role,
    handler: NodeHandler<Req, Res, AuthUser>,
  ): NodeFunction<Req, Res>;
  requireAccess<Req extends IncomingMessage, Res extends ServerResponse>(
    requirement: Requirement,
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
  /** Runs the handler for a caller with the role, the second factor and, if an OAuth app, one of the scopes. */
  requireAccess(requirement: Requirement, handler: WebHandler<AuthUser>): WebFunction;
  /** Runs the handler for anyone, with null for a visitor who is not signed in. */
  optionalAuth(handler: WebHandler<AuthUser | null>): WebFunction;
  /**
   * The caller, or null for nobody, a bad credential or an expired cookie. Throws if the store is down, so that an
   * outage never looks like a sign-out. Keep a reply that names the user out of shared caches.
   */
  getUser(request: Request): Promise<AuthUser | null>;
  node: NodeGuards;
}

/** For an optional guard, a caller whom an ordinary protected page would refuse counts as nobody. */
async function admitTo(call: Call, access: Access): Promise<AuthUser | null | Response> {
  const user = await identify(call);
  if (user === 'expired') return renewalHop(call.request, call.services.now());
  if (access !== 'public') return requireAccess(call, user, access);
  return user && !denial(call.config, user, 'signed-in') ? user : null;
}

/** Builds the guards. Bad variables give a 503 on each request, and not a crash. */
export function createGuards(config: Config, startCall: (request: Request) => Call, log: Log): Guards {
  const settingsOf = createPathSettings(config);

  function admit(call: Call, access: Access): Promise<AuthUser | null | Response> {
    call.takes = settingsOf(call.request).takes;
    return withRetryBudget(() => admitTo(call, access));
  }

  // Null comes only with public access, which is the one case where User includes null.
  async function decide<User>(request: Request, access: Access): Promise<User | Response> {
    const call = startCall(request);
    try {
      return (await admit(call, access)) as User | Response;
    } catch (thrown) {
      return challenge(call, report(log, thrown), {
        origin: () => call.services.settings.origin,
        pathname: new URL(request.url).pathname,
        scopes: scopesOf(access),
        takes: call.takes ?? (() => true),
      });
    }
  }

  function web<User>(access: Access, handler: WebHandler<User>): WebFunction {
    checkAccess(config, access, 'a guard');
    return async (request) => {
      const decision = await decide<User>(request, access);
      return decision instanceof Response
        ? decision
        : makePrivate(await handler(request, decision), settingsOf(request).headers);
    };
  }

  function node<Req extends IncomingMessage, Res extends ServerResponse, User>(
    access: Access,
    handler: NodeHandler<Req, Res, User>,
  ): NodeFunction<Req, Res> {
    checkAccess(config, access, 'a guard');
    return async (req, res) => {
      const request = toRequest(req);
      const decision = await decide<User>(request, access);
      if (decision instanceof Response) return sendReply(res, decision);
      keepPrivate(res, settingsOf(request).headers);
      await handler(req, res, decision);
    };
  }

  async function getUser(request: Request): Promise<AuthUser | null> {
    try {
      const decision = await admit(startCall(request), 'public');
      return decision instanceof Response ? null : decision;
    } catch (thrown) {
      const error = report(log, thrown);
      if (error.status >= 429) throw error;
      return null;
    }
  }

  return {
    getUser,
    requireAuth: (handler) => web('signed-in', handler),
    requireRole: (role, handler) => web({ role }, handler),
    requireAccess: web,
    optionalAuth: (handler) => web('public', handler),
    node: {
      requireAuth: (handler) => node('signed-in', handler),
      requireRole: (role, handler) => node({ role }, handler),
      requireAccess: node,
      optionalAuth: (handler) => node('public', handler),
    },
  };
}
