import type { AuthConfig, Rule } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { errorReply } from '../../core/http/replies.js';
import { imageSources } from '../../core/rules/images.js';
import { type Runtime, resolveRuntime } from '../../core/runtime.js';
import { createGate } from '../../gate/index.js';
import { createEarlyRenewal } from './early-renewal.js';
import { type NextRequest, otherPaths, pagePath } from './page-paths.js';
import { visitorOrigin, visitorRequest } from './request.js';

/** Public pages need the same scripts and styles as protected ones. */
const BUILD_ASSETS: Rule = { path: '/_next/static/*', access: 'public' };

const admits = (verdict: Response): boolean => verdict.headers.has('x-middleware-next');

function refuseOrThrow(thrown: unknown): Response {
  if (thrown instanceof GatehouseError) return errorReply(thrown);
  throw thrown;
}

/**
 * Builds the gate for proxy.ts, or middleware.ts before Next.js 16.
 *
 * @example
 * export default createNextGate(authConfig);
 */
export function createNextGate(
  config: AuthConfig = {},
  options: Partial<Runtime> = {},
): (request: NextRequest) => Promise<Response> {
  const gate = createGate({ ...config, rules: [...(config.rules ?? []), BUILD_ASSETS] }, options);
  const renewEarly = createEarlyRenewal(config, options);
  // Off Vercel nothing is at /_vercel/image, so a catch-all page may answer there, and must keep its rule.
  const optimiser = resolveRuntime(options).env.VERCEL ? /^\/_(next|vercel)\/image\/?$/ : /^\/_next\/image\/?$/;

  // The optimiser keeps one copy of an image for all visitors, so it may read only what a stranger may.
  async function requirePublicImages(request: NextRequest, path: string): Promise<void> {
    const origin = visitorOrigin(request.headers);
    for (const { pathname } of imageSources(new URL(origin + path + new URL(request.url).search))) {
      for (const source of [pathname, ...otherPaths(pathname, request)]) {
        if (admits(await gate(new Request(origin + source)))) continue;
        const message = 'Only public images can be optimised. Give this <Image> the unoptimized prop.';
        throw new GatehouseError('forbidden', { message });
      }
    }
  }

  async function judge(given: NextRequest): Promise<Response> {
    const path = pagePath(given);
    // Such a name may be a page's payload or a route of its own, so it must pass as both.
    for (const other of otherPaths(path, given)) {
      await requirePublicImages(given, other);
      const asPage = await gate(visitorRequest(given, options, other));
      if (!admits(asPage)) return asPage;
    }
    await requirePublicImages(given, path);
    if (optimiser.test(path)) return new Response(null, { headers: { 'x-middleware-next': '1' } });
    const request = visitorRequest(given, options, path);
    const verdict = await gate(request);
    return (admits(verdict) && (await renewEarly(request))) || verdict;
  }

  return async (request) => {
    const verdict = await judge(request).catch(refuseOrThrow);
    const location = verdict.headers.get('location');
    if (location === null) return verdict;
    // Next.js fetches the target of a Server Action's redirect itself, and would drop renewed cookies on the way.
    // Refused, it leaves that navigation to the browser.
    if (request.headers.has('x-action-redirect')) return errorReply(new GatehouseError('unauthenticated'));
    // Next.js rejects a relative URL here, and makes one on its own origin relative again.
    verdict.headers.set('location', new URL(location, request.url).href);
    return verdict;
  };
}
