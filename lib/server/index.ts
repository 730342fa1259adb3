import { type AuthConfig, defineConfig } from '../config.js';
import { clientAddress } from '../rate-limits/address.js';
import { hasRole } from '../rules/roles.js';
import { type Runtime, resolveRuntime } from '../runtime.js';
import { createServices, type Services } from '../services.js';
import type { AuthUser } from '../sessions/standing.js';
import { createGuards, type Guards } from './guards.js';
import { createRouter } from './routes.js';

export type { AuthUser };

/** Gatehouse inside a Node function. */
export interface Gatehouse extends Guards {
  /** Answers Gatehouse's own routes and pages. */
  fetch(request: Request): Promise<Response>;
  /** Whether the user has this role or a higher one; given an array, exactly one of those. */
  hasRole(user: AuthUser | null, role: string | readonly string[]): boolean;
  /** The caller's address as the rate limits see it: IPv6 by its /64. */
  clientAddress(request: Request): string;
}

/**
 * Builds the routes and the guards. A bad config throws here; bad variables make each request a 503.
 *
 * @example
 * const { requireRole } = createGatehouse(config);
 * export const GET = requireRole('editor', (request, user) => Response.json({ hello: user.username }));
 */
export function createGatehouse(given: AuthConfig = {}, overrides: Partial<Runtime> = {}): Gatehouse {
  const config = defineConfig(given);
  const runtime = resolveRuntime(overrides);
  let built: Services | undefined;

  function services(): Services {
    built ??= createServices(config, runtime);
    return built;
  }

  return {
    ...createGuards(config, services, runtime.log),
    fetch: createRouter(config, services, runtime.log),
    hasRole: (user, role) => user !== null && hasRole(config, user.role, role),
    clientAddress,
  };
}
