import type { MiddlewareHandler } from 'hono';
import type { Requirement, Role } from '../../core/config.js';
import type { AuthUser, Gatehouse } from '../../server/index.js';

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
