import { cache } from 'react';
import type { Requirement, Role } from '../../core/config.js';
import { type AuthUser, createGatehouse, type Gatehouse } from '../../server/index.js';
import { readError } from '../client/errors.js';
import { finishEarlyRenewal } from '../early-renewal.js';
import { visitorRequest } from '../visitor-request.js';
import { type Actions, createActions } from './actions.js';
import { asVisitor } from './current-request.js';

type Reply = Response | Promise<Response>;
type Guard<User> = (handler: (request: Request, user: User) => Reply) => (request: Request) => Promise<Response>;
type Handler<Req, User, Context> = (request: Req, user: User, context: Context) => Reply;
type Route<Req, Context> = (request: Req, context: Context) => Promise<Response>;

/** Gatehouse inside a Next.js app. The guards are those of `gatehouse/server`, and pass the route's context on. */
export interface NextAuth extends Pick<Gatehouse, 'hasRole' | 'users'> {
  /** Answers Gatehouse's own routes and pages. */
  handlers: Record<'GET' | 'POST' | 'PATCH' | 'DELETE' | 'OPTIONS', (request: Request) => Promise<Response>>;
  actions: Actions;
  /** The visitor, in a Server Component or Server Action. Asks the store once a render, and throws if it is down. */
  currentUser(): Promise<AuthUser | null>;
  requireAuth<Req extends Request, Context>(handler: Handler<Req, AuthUser, Context>): Route<Req, Context>;
  requireRole<Req extends Request, Context>(role: Role, handler: Handler<Req, AuthUser, Context>): Route<Req, Context>;
  requireAccess<Req extends Request, Context>(
    requirement: Requirement,
    handler: Handler<Req, AuthUser, Context>,
  ): Route<Req, Context>;
  optionalAuth<Req extends Request, Context>(handler: Handler<Req, AuthUser | null, Context>): Route<Req, Context>;
}

/**
 * Builds the route handlers, Server Actions and guards. Takes what `createGatehouse` takes.
 *
 * @example
 * export const auth = createNextAuth(authConfig);
 * // In a Server Component:
 * const user = await auth.currentUser();
 */
export function createNextAuth(...[config, options = {}]: Parameters<typeof createGatehouse>): NextAuth {
  const gatehouse = createGatehouse(config, options);

  async function handle(given: Request): Promise<Response> {
    const withBody = { body: given.body, duplex: 'half' as const };
    const request = new Request(visitorRequest(given, options), withBody);
    return finishEarlyRenewal(request, await gatehouse.fetch(request));
  }

  function route<Req extends Request, User, Context>(
    guard: Guard<User>,
    handler: Handler<Req, User, Context>,
  ): Route<Req, Context> {
    // Built once in advance, so that a misspelt role fails the build and not a request.
    guard(() => Response.error());
    return (request, context) => guard((_, user) => handler(request, user, context))(visitorRequest(request, options));
  }

  // Next.js does not tell `currentUser` which path is being served, so no one rule's `credentials` may decide there.
  const leavesHeaders = config?.rules?.some(({ access, credentials }) => credentials || access === 'cron');
  const forAnyPath = leavesHeaders ? createGatehouse({ ...config, rules: [] }, options) : gatehouse;
  const findUser = forAnyPath.optionalAuth((_, user) => Response.json(user));

  async function currentUser(): Promise<AuthUser | null> {
    const request = await asVisitor(options, '/');
    let reply = await findUser(request);
    // The path may be one whose rule leaves these headers to the site.
    for (const name of leavesHeaders ? ['x-api-key', 'authorization'] : []) {
      if (reply.status !== 401 || !request.headers.has(name)) continue;
      request.headers.delete(name);
      reply = await findUser(request);
    }
    if (reply.ok) return (await reply.json()) as AuthUser | null;
    if (reply.status >= 429) throw await readError(reply);
    return null;
  }

  return {
    handlers: { GET: handle, POST: handle, PATCH: handle, DELETE: handle, OPTIONS: handle },
    actions: createActions(gatehouse, options),
    currentUser: cache(currentUser),
    hasRole: gatehouse.hasRole,
    users: gatehouse.users,
    requireAuth: (handler) => route(gatehouse.requireAuth, handler),
    requireRole: (role, handler) => route((inner) => gatehouse.requireRole(role, inner), handler),
    requireAccess: (requirement, handler) => route((inner) => gatehouse.requireAccess(requirement, inner), handler),
    optionalAuth: (handler) => route(gatehouse.optionalAuth, handler),
  };
}
