// What every framework with a server needs: Gatehouse's routes inside it, and the visitor for its own.
import { type AuthConfig, defineConfig } from '../core/config.js';
import { GatehouseError } from '../core/errors.js';
import { readCredential } from '../core/http/credentials.js';
import { isCacheHeader, PRIVATE_HEADERS, privateCacheValue } from '../core/http/headers.js';
import { report } from '../core/http/outcome.js';
import { errorReply } from '../core/http/replies.js';
import { createRules } from '../core/rules/rules.js';
import { resolveRuntime } from '../core/runtime.js';
import { isOwnRoute } from '../gate/own-routes.js';
import { type AuthUser, createGatehouse, type Options } from '../server/index.js';
import { DELETION_PATH, EXPORT_PATH } from '../server/own-paths.js';
import { createEarlyRenewal, finishEarlyRenewal } from './early-renewal.js';
import { visitorRequest } from './visitor-request.js';

/** What `createGatehouse` takes. */
export type MountArguments = [config?: AuthConfig, options?: Options];

/** Who a page is rendered for. `isPersonal` is false only if any stranger would get the same page. */
interface Visit {
  user: AuthUser | null;
  isPersonal: boolean;
}

interface Mount {
  /** Answers one of Gatehouse's own routes. */
  answer(request: Request): Promise<Response>;
  /** Finds the visitor, or gives the reply that takes the page's place: a renewal, or a 503 on a protected path. */
  identify(request: Request): Promise<Visit | Response>;
  /** Does whichever of the two the path calls for. */
  serve(request: Request, render: (user: AuthUser | null) => Response | Promise<Response>): Promise<Response>;
}

/** The gate holds such a path to the site's rules, since it has several readings. What it admits is still Gatehouse's. */
const ESCAPED_USER_ID = /(?<=^\/api\/admin\/users\/)[^/]*[%|:@][^/]*/;

const STRANGER: Visit = { user: null, isPersonal: false };

/** Vercel keeps what it regenerates for all visitors, whatever the reply's headers say. */
function isRegeneration({ headers }: Request): boolean {
  return headers.has('x-vercel-isr');
}

function mayHaveCredential(request: Request): boolean {
  return request.headers.has('cookie') || readCredential(request) !== null;
}

/** Whether a site's route is its own version of the login or the registration page, which it may replace. */
export function isReplacedPage(route: string | null | undefined): boolean {
  return route === '/auth/login' || route === '/auth/register';
}

/**
 * Whether Gatehouse answers a request. At a path that it shares with the site, it takes one method. It takes a deletion
 * only if the config says so, since a site's own `DELETE /api/account` may be meant to remove something else.
 */
export function isForGatehouse({ url, method }: Request, { accountDeletion }: AuthConfig = {}): boolean {
  const { pathname } = new URL(url);
  const route = `${method} ${pathname.replace(/\/$/, '')}`;
  if (route === `DELETE ${DELETION_PATH}`) return accountDeletion === true;
  return route === `GET ${EXPORT_PATH}` || isOwnRoute(pathname.replace(ESCAPED_USER_ID, 'id'));
}

/** Keeps a page out of shared caches. Its other headers are the site's business. */
export function uncached(reply: Response): Response {
  const copy = new Response(reply.body, reply);
  const names = [...Object.keys(PRIVATE_HEADERS), ...copy.headers.keys()];
  for (const name of names.filter(isCacheHeader)) copy.headers.set(name, privateCacheValue(name));
  return copy;
}

/** Builds the part of an adapter that no framework changes. It needs no variable or store until a request does. */
export function createMount(...[config = {}, options = {}]: MountArguments): Mount {
  const gatehouse = createGatehouse(config, options);
  const requirementsOf = createRules(defineConfig(config));
  const renewEarly = createEarlyRenewal(config, options);

  /** Behind a proxy, a framework's URL may have its own host and protocol. Without one, that URL is all there is. */
  function asVisitor({ url, method, headers: given }: Request): Request {
    const { host, protocol } = new URL(url);
    const headers = new Headers([...given]);
    if (!headers.has('host')) headers.set('host', host);
    if (!headers.has('x-forwarded-proto')) headers.set('x-forwarded-proto', protocol.slice(0, -1));
    return visitorRequest(new Request(url, { method, headers }), options);
  }

  function isPublic({ url, method }: Request): boolean {
    try {
      return requirementsOf(new URL(url).pathname, method).length === 0;
    } catch {
      return false;
    }
  }

  async function answer(given: Request): Promise<Response> {
    if (isRegeneration(given) && mayHaveCredential(given)) {
      const detail = "Vercel would cache Gatehouse's routes for all visitors. Exclude them from `isr`.";
      return errorReply(report(resolveRuntime(options).log, new GatehouseError('misconfigured', { detail })));
    }
    const withBody = { body: given.body, duplex: 'half' as const };
    const request = new Request(asVisitor(given), withBody);
    return finishEarlyRenewal(request, await gatehouse.fetch(request));
  }

  async function identify(given: Request): Promise<Visit | Response> {
    if (isRegeneration(given) || !mayHaveCredential(given)) return STRANGER;
    const request = asVisitor(given);
    const verdict = await gatehouse.optionalAuth((_, user) => Response.json(user))(request);
    const user = verdict.ok ? ((await verdict.json()) as AuthUser | null) : null;
    if (user) return { user, isPersonal: true };
    const isExpired = verdict.status === 307;
    if (!isExpired && verdict.status < 429) return STRANGER;
    // Nobody can tell who this is. Only a public page may go on as if it were a stranger.
    if (!isPublic(request)) return verdict;
    return (isExpired && (await renewEarly(request))) || { user: null, isPersonal: true };
  }

  return {
    answer,
    identify,
    async serve(request, render) {
      if (isForGatehouse(request, config)) return answer(request);
      const visit = await identify(request);
      if (visit instanceof Response) return visit;
      const reply = await render(visit.user);
      return visit.isPersonal ? uncached(reply) : reply;
    },
  };
}
