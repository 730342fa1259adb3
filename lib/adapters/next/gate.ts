import type { AuthConfig, Rule } from '../../core/config.js';
import { CoreError, GatehouseError } from '../../core/errors.js';
import { makePrivate } from '../../core/http/outcome.js';
import { errorReply } from '../../core/http/replies.js';
import { imageSources } from '../../core/rules/images.js';
import { RESERVED_NAME } from '../../core/rules/pages.js';
import { type Runtime, resolveRuntime } from '../../core/runtime.js';
import { createGate } from '../../gate/index.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import { isPrivate } from '../../gate/pass.js';
import { createEarlyRenewal } from '../early-renewal.js';
import { visitorOrigin, visitorRequest } from '../visitor-request.js';
import { clearIfDeferred } from './kept-files.js';
import { compileMatcher, type Matcher } from './matcher.js';
import { asksForData, type NextRequest, otherPaths, pagePath } from './page-paths.js';
import { joinReplies, returningTo, rewrittenRequest, stripIdentity } from './wrapped.js';

// biome-ignore lint/suspicious/noConfusingVoidType: Next.js lets a middleware return nothing.
type MiddlewareReply = Response | null | undefined | void;

/** The gate, as Next.js middleware. */
export interface NextGate {
  (request: NextRequest): Promise<Response>;
  /**
   * Runs a middleware of the site's for the requests that the gate admits. `matcher` takes the place of that
   * middleware's `config.matcher`. By default it runs for pages: not for /api, /trpc, /_next, /_vercel or a path with a dot.
   *
   * @example
   * export default createNextGate(authConfig).wrap(createMiddleware(routing));
   */
  wrap<Req extends NextRequest, Event>(
    middleware: (request: Req, event: Event) => MiddlewareReply | Promise<MiddlewareReply>,
    options?: { matcher?: Matcher },
  ): (request: Req, event: Event) => Promise<Response>;
}

/** Public pages need the same scripts and styles as protected ones. */
const BUILD_ASSETS: Rule = { path: '/_next/static/*', access: 'public' };

const admits = (verdict: Response): boolean => verdict.headers.has('x-middleware-next');

function refuseOrThrow(thrown: unknown): Response {
  if (thrown instanceof CoreError) return errorReply(thrown);
  throw thrown;
}

/**
 * Builds the gate for proxy.ts, or middleware.ts before Next.js 16.
 *
 * @example
 * export default createNextGate(authConfig);
 */
export function createNextGate(config: AuthConfig = {}, options: Partial<Runtime> = {}): NextGate {
  const gate = createGate({ ...config, rules: [...(config.rules ?? []), BUILD_ASSETS] }, options);
  const renewEarly = createEarlyRenewal(config, options);
  // Off Vercel nothing is at /_vercel/image, so a catch-all page may answer there, and must keep its rule.
  const optimiser = resolveRuntime(options).env.VERCEL ? /^\/_(next|vercel)\/image\/?$/ : /^\/_next\/image\/?$/;

  // The optimiser keeps one copy of an image for all visitors, so it may read only what a stranger may.
  async function requirePublicImages(request: NextRequest, paths: string[]): Promise<void> {
    const origin = visitorOrigin(request.headers);
    const named = paths.flatMap((path) => imageSources(new URL(origin + path + new URL(request.url).search)));
    for (const pathname of new Set(named.map(({ pathname }) => pathname))) {
      for (const source of [pathname, ...otherPaths(pathname, request)]) {
        if (admits(await gate(new Request(origin + source)))) continue;
        const message = 'Only public images can be optimised. Give this <Image> the unoptimized prop.';
        throw new GatehouseError('forbidden', { message });
      }
    }
  }

  async function judge(given: NextRequest): Promise<Response> {
    const cleared = clearIfDeferred(given, options);
    if (cleared) return cleared;
    const path = pagePath(given);
    const others = otherPaths(path, given);
    await requirePublicImages(given, [path, ...others]);
    // Such a name may be a page's payload or a route of its own, so it must pass as both.
    let asProtectedPage: Response | undefined;
    for (const other of others) {
      const asPage = await gate(visitorRequest(given, options, other));
      if (!admits(asPage)) return asPage;
      if (isPrivate(asPage)) asProtectedPage ??= makePrivate(asPage, {});
    }
    if (optimiser.test(path)) return new Response(null, { headers: { 'x-middleware-next': '1' } });
    // A file has no data, so a catch-all page would answer. A theme opens one spelling only, and this is another.
    const isThemeData = [config.theme?.logo, config.theme?.stylesheet].includes(path) && asksForData(given);
    const spelt = isThemeData ? path.replace('.', '%2E') : path;
    // Other frameworks' names for a page's data are ordinary segments here. Escaped, they keep their own rule too.
    const request = visitorRequest(
      given,
      options,
      spelt.replace(RESERVED_NAME, (name) => name.replace('_', '%5F')),
    );
    const verdict = await gate(request);
    // The catch-all handlers take Gatehouse's paths with a trailing slash as they are.
    verdict.headers.delete('x-middleware-rewrite');
    return admits(verdict) ? ((await renewEarly(request)) ?? asProtectedPage ?? verdict) : verdict;
  }

  async function decide(request: NextRequest): Promise<Response> {
    const verdict = await judge(request).catch(refuseOrThrow);
    const location = verdict.headers.get('location');
    if (location === null) return verdict;
    // Next.js fetches the target of a Server Action's redirect itself, and would drop renewed cookies on the way.
    // Refused, it leaves that navigation to the browser.
    if (request.headers.has('x-action-redirect')) return errorReply(new GatehouseError('unauthenticated'));
    // Next.js rejects a relative URL here, and makes one on its own origin relative again.
    verdict.headers.set('location', new URL(location, request.url).href);
    return verdict;
  }

  const wrap: NextGate['wrap'] = (middleware, { matcher } = {}) => {
    const matches = compileMatcher(matcher);
    return async (request, event) => {
      const verdict = await decide(request);
      if (!admits(verdict)) return verdict;
      const path = pagePath(request);
      if (isOwnRoute(path) || ![path, ...otherPaths(path, request)].some(matches)) return verdict;
      stripIdentity(request, verdict);
      const reply = await middleware(request, event);
      if (!reply) return verdict;
      const rewritten = rewrittenRequest(request, reply);
      if (!rewritten) return joinReplies(request, reply, [verdict]);
      const second = await decide(rewritten);
      return admits(second) ? joinReplies(request, reply, [verdict, second]) : returningTo(request, second);
    };
  };

  return Object.assign(decide, { wrap });
}
