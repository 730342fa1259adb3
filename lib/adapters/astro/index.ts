import type { AuthUser } from '../../server/index.js';
import { createMount, isReplacedPage, type MountArguments } from '../mount.js';

interface AstroContext {
  request: Request;
  locals: object;
  isPrerendered?: boolean;
  routePattern?: string;
  cache?: { enabled?: boolean; set(options: false): void };
}

/**
 * Builds the middleware that answers Gatehouse's routes, and puts the visitor or null in `locals.user`.
 *
 * @example
 * // src/middleware.ts
 * export const onRequest = createAstroMiddleware(authConfig);
 */
export function createAstroMiddleware(
  ...given: MountArguments
): (context: AstroContext, next: () => Promise<Response>) => Promise<Response> {
  const mount = createMount(...given);
  return (context, next) => {
    async function render(user: AuthUser | null): Promise<Response> {
      Object.assign(context.locals, { user });
      const reply = await next();
      // Astro's route cache sets its headers, and keeps its copy, after the middleware has run.
      if (user && context.cache?.enabled) context.cache.set(false);
      return reply;
    }
    if (context.isPrerendered || isReplacedPage(context.routePattern)) return render(null);
    return mount.serve(context.request, render);
  };
}
