import { type AuthConfig, defineGateConfig } from '../core/config.js';
import { maskContentType } from '../core/http/content-type.js';
import { corsHeaders, preflight } from '../core/http/cors.js';
import { readCredential } from '../core/http/credentials.js';
import { requireSameOrigin } from '../core/http/origin.js';
import { report } from '../core/http/outcome.js';
import { redirect, refusal } from '../core/http/replies.js';
import { imageSources } from '../core/rules/images.js';
import { pathOverride } from '../core/rules/overrides.js';
import type { Pattern } from '../core/rules/patterns.js';
import { createRules, headersIn, requirementsIn, takes } from '../core/rules/rules.js';
import { type Runtime, resolveRuntime } from '../core/runtime.js';
import { allowKeeping } from './browser-cache.js';
import { isOwnRoute } from './own-routes.js';
import { pass } from './pass.js';
import { createProtect, type Protect } from './protect.js';

/**
 * With a slash, these own paths miss the usual rewrites in vercel.json, and a catch-all of the site would get them
 * unguarded. So the gate sends them where they go without it.
 */
const SLASHED_END = /^\/(api|\.well-known)\/(?!oauth-p)[^/]+\/$/;

/** Where password managers send a user. @see https://www.w3.org/TR/change-password-url/ */
const CHANGE_PASSWORD = '/.well-known/change-password';

/**
 * Builds the middleware. A bad config throws here; bad variables make protected paths answer 503.
 *
 * @example
 * export default createGate({ rules: [{ path: '/', access: 'public' }] });
 */
export function createGate(
  given: AuthConfig = {},
  overrides: Partial<Runtime> = {},
): (request: Request) => Promise<Response> {
  const config = defineGateConfig(given);
  const runtime = resolveRuntime(overrides);
  const requirementsOf = createRules(config);
  const checksForms = config.framework === 'astro' || config.framework === 'sveltekit';
  const leadsToAccount = !config.rules.some(({ path }) => path === CHANGE_PASSWORD);
  let protect: Protect | undefined;

  function passOwn(request: Request, { origin, pathname, search }: URL): Response {
    // Not below /auth, where a page of the site may replace Gatehouse's, and relies on its framework's check.
    const masks = checksForms && request.method !== 'GET' && pathname.startsWith('/api/');
    const reply = pass(request, {}, masks ? maskContentType(request.headers.get('content-type')) : '');
    if (!config.framework && SLASHED_END.test(pathname))
      reply.headers.set('x-middleware-rewrite', origin + pathname.slice(0, -1) + search);
    return reply;
  }

  /** `met` gathers the rules of each path that the request names. Any of them may be served, so all give their headers. */
  async function judge(request: Request, url: URL, pathname: string, met: Pattern[]): Promise<Response> {
    const rules = requirementsOf.rulesFor(pathname, request.method);
    // An image optimiser answers with the file that its query names, so that file's rule applies as well as its own.
    for (const source of imageSources(url)) {
      for (const path of [source.pathname, pathOverride(request, source)])
        if (path) rules.push(...requirementsOf.rulesFor(path, 'GET'));
    }
    met.push(...rules);
    const credential = readCredential(request, (kind) => takes(rules, kind));
    if (credential?.kind === 'cookie') requireSameOrigin(config, request);
    const asked = preflight(request, config);
    if (asked || requirementsIn(rules).length === 0) return asked ?? pass(request, headersIn(met));
    protect ??= createProtect(config, requirementsOf, runtime);
    const refused = protect(request, pathname, credential, rules);
    // Built while WebCrypto checks the signature on another thread.
    const passed = pass(request, headersIn(met));
    return (await refused) ?? passed;
  }

  return async (request) => {
    const url = new URL(request.url);
    const met: Pattern[] = [];
    let reply: Response;
    try {
      const override = pathOverride(request, url);
      if (!override && isOwnRoute(url.pathname)) return passOwn(request, url);
      if (url.pathname === CHANGE_PASSWORD && leadsToAccount) return redirect(303, '/auth/account#password');
      reply = await judge(request, url, url.pathname, met);
      if (override && reply.ok) reply = await judge(request, url, override, met);
    } catch (thrown) {
      reply = refusal({ config, request }, report(runtime.log, thrown));
    }
    for (const [name, value] of Object.entries(corsHeaders(request, config))) reply.headers.set(name, value);
    allowKeeping(request, url.pathname, met, reply);
    return reply;
  };
}
