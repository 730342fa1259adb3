import { isOwnRoute } from '../../gate/own-routes.js';
import type { AuthUser } from '../../server/index.js';
import { createMount, isReplacedPage, type MountArguments } from '../mount.js';

interface RequestEvent {
  request: Request;
  url: URL;
  isDataRequest?: boolean;
  locals: object;
  route: { id: string | null };
}

type Handle = <Event extends RequestEvent>(input: {
  event: Event;
  resolve(event: Event): Response | Promise<Response>;
}) => Promise<Response>;

/** SvelteKit forbids reading the query then. Its `building` flag is in a module that only the app can import. */
function isPrerendering({ url }: RequestEvent): boolean {
  try {
    return typeof url.search !== 'string';
  } catch {
    return true;
  }
}

/**
 * Builds the hook that answers Gatehouse's routes, and puts the visitor or null in `locals.user`.
 *
 * @example
 * // src/hooks.server.ts
 * export const handle = createSvelteKitHandle(authConfig);
 */
export function createSvelteKitHandle(...given: MountArguments): Handle {
  const mount = createMount(...given);
  return async ({ event, resolve }) => {
    function render(user: AuthUser | null): Response | Promise<Response> {
      Object.assign(event.locals, { user });
      return resolve(event);
    }
    // A folder in parentheses is no part of the path.
    if (isReplacedPage(event.route.id?.replace(/\/\([^/]*\)/g, ''))) return render(null);
    const { request, url } = event;
    // The crawler follows links to the login page. On a 204 it neither saves a file nor fails the build.
    if (isPrerendering(event)) return isOwnRoute(url.pathname) ? new Response(null, { status: 204 }) : render(null);
    if (!event.isDataRequest) return mount.serve(request, render);
    // This is the data of a catch-all page. Gatehouse cannot answer it, as SvelteKit would drop a redirect's cookies.
    if (isOwnRoute(url.pathname)) return render(null);
    // SvelteKit turns a redirect of data into a navigation, so a renewal must come back to the page.
    return mount.serve(new Request(url, { method: request.method, headers: request.headers }), render);
  };
}
