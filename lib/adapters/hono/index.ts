import type { MiddlewareHandler } from 'hono';
import type { Requirement, Role } from '../../core/config.js';
import type { AuthUser, Gatehouse } from '../../server/index.js';
import { createMount, type MountArguments } from '../mount.js';

type Guard<User> = (
  handler: (request: Request, user: User) => Promise<Response>,
) => (request: Request) => Promise<Response>;
type Middleware<User> = MiddlewareHandler<{ Variables: { user: User } }>;

/** The guards of `gatehouse/server`. Each puts the caller in `c.var.user`. */
export interface HonoGuards {
  requireAuth(): Middleware<AuthUser>;
  requireRole(role: Role): Middleware<AuthUser>;
  requireAccess(requirement: Requirement): Middleware<AuthUser>;
  optionalAuth(): Middleware<AuthUser | null>;
}

function middleware<User>(guard: Guard<User>): Middleware<User> {
  // Built once in advance, so that a misspelt role fails at start-up and not in a request.
  guard(async () => Response.error());
  return async (c, next) => {
    const reply = await guard(async (_, user) => {
      c.set('user', user);
      await next();
      return c.res;
    })(c.req.raw);
    // Hono lays an earlier reply's headers over a new one's, which would undo the guard's Cache-Control.
    if (c.finalized) c.res = undefined;
    c.res = reply;
  };
}

/**
 * Turns the guards into Hono middleware.
 *
 * @example
 * const { requireRole } = createHonoGuards(createGatehouse(config));
 * app.get('/api/drafts', requireRole('editor'), (c) => c.json({ hello: c.var.user.username }));
 */
export function createHonoGuards(gatehouse: Gatehouse): HonoGuards {
  return {
    requireAuth: () => middleware(gatehouse.requireAuth),
    requireRole: (role) => middleware((handler) => gatehouse.requireRole(role, handler)),
    requireAccess: (requirement) => middleware((handler) => gatehouse.requireAccess(requirement, handler)),
    optionalAuth: () => middleware(gatehouse.optionalAuth),
  };
}

/** The parts of a context that are used, which are the same in each major version of Hono. */
interface HonoContext {
  req: { raw: Request };
  get res(): Response;
  set res(reply: Response | undefined);
  set(name: 'user', user: AuthUser | null): void;
}

/**
 * Builds the middleware that answers Gatehouse's routes, and puts the visitor or null in `c.var.user`.
 *
 * @example
 * app.use(createHonoMiddleware(authConfig));
 */
export function createHonoMiddleware(
  ...given: MountArguments
): (c: HonoContext, next: () => Promise<void>) => Promise<void> {
  const mount = createMount(...given);
  return async (c, next) => {
    let hasRun = false;
    const reply = await mount.serve(c.req.raw, async (user) => {
      c.set('user', user);
      await next();
      hasRun = true;
      return c.res;
    });
    if (hasRun && reply === c.res) return;
    // As in the guards, the earlier reply's headers must not be laid over these.
    if (hasRun) c.res = undefined;
    c.res = reply;
  };
}
