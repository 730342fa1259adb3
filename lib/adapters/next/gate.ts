import type { AuthConfig, Rule } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { errorReply } from '../../core/http/replies.js';
import type { Runtime } from '../../core/runtime.js';
import { createGate } from '../../gate/index.js';
import { createEarlyRenewal } from './early-renewal.js';
import { visitorOrigin, visitorRequest } from './request.js';

/** Next.js's request, whose `nextUrl.pathname` has no locale in it. */
type NextRequest = Request & { nextUrl?: { pathname: string; basePath: string } };

/** Public pages need the same scripts and styles as protected ones. */
const BUILD_ASSETS: Rule = { path: '/_next/static/*', access: 'public' };
const PAGE_DATA = /^\/_next\/data\/[^/]+(\/.*)\.json$/;
const PAGE_PAYLOAD = /(\.segments\/.*|(\.prefetch)?\.rsc|\.prefetch)$/;

const admits = (verdict: Response): boolean => verdict.headers.has('x-middleware-next');

/** The path of the page that is asked for, also when only its data is. */
function pagePath({ url, nextUrl }: NextRequest): string {
  if (nextUrl?.basePath) throw new TypeError('Gatehouse needs the root of the site. Remove basePath from next.config.');
  return (nextUrl ?? new URL(url)).pathname.replace(PAGE_DATA, '$1');
}

/** The files of this site that a request to the image optimiser names. */
function imageSources({ url, headers }: Request): string[] {
  const origin = visitorOrigin(headers);
  return new URL(url).searchParams
    .getAll('url')
    .map((source) => (source.startsWith(`${origin}/`) ? source.slice(origin.length) : source))
    .filter((source) => !/^https?:\/\//i.test(source))
    .map((source) => `${origin}/${source.replace(/^\//, '')}`);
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

  // The optimiser keeps one copy of an image for all visitors, so it may read only what a stranger may.
  async function judgeImage(request: Request): Promise<Response> {
    for (const source of imageSources(request)) {
      if (admits(await gate(new Request(source)))) continue;
      const message = 'Only public images can be optimised. Give this <Image> the unoptimized prop.';
      return errorReply(new GatehouseError('forbidden', { message }));
    }
    return new Response(null, { headers: { 'x-middleware-next': '1' } });
  }

  async function judgePage(given: Request, path: string): Promise<Response> {
    // Such a name may be a page's payload or a route of its own, so it must pass as both.
    if (PAGE_PAYLOAD.test(path)) {
      const asPage = await gate(visitorRequest(given, options, path.replace(PAGE_PAYLOAD, '')));
      if (!admits(asPage)) return asPage;
    }
    const request = visitorRequest(given, options, path);
    const verdict = await gate(request);
    return (admits(verdict) && (await renewEarly(request))) || verdict;
  }

  return async (request) => {
    const path = pagePath(request);
    const verdict = await (/^\/_next\/image\/?$/.test(path) ? judgeImage(request) : judgePage(request, path));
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
