import type { Access } from '../config.js';
import { GatehouseError } from '../errors.js';
import { renewalHop } from '../http/replies.js';
import { allows } from '../rules/roles.js';
import type { Services } from '../services.js';
import type { AuthUser } from '../sessions/standing.js';
import type { Identify } from './identify.js';

/** Gives the caller if they have the access, or the redirect that renews their cookie. Logs and throws a denial. */
export async function admit(
  services: Services,
  request: Request,
  access: Access,
  identify: Identify,
): Promise<AuthUser | null | Response> {
  const user = await identify(services, request);
  if (user === 'expired') return renewalHop(request, services.now());
  if (access === 'public') return user;
  if (user && allows(services.config, user.role, access)) return user;
  services.log('access_denied', {
    user: user?.id ?? null,
    resource: new URL(request.url).pathname,
    method: request.method,
    role: user?.role ?? null,
    required: access === 'signed-in' ? access : access.role,
  });
  throw new GatehouseError(user ? 'forbidden' : 'unauthenticated');
}
