import { type AuthConfig, defineConfig } from '../core/config.js';
import { corsHeaders, preflight } from '../core/http/cors.js';
import { readCredential } from '../core/http/credentials.js';
import { PRIVATE_HEADERS } from '../core/http/headers.js';
import { requireSameOrigin } from '../core/http/origin.js';
import { report } from '../core/http/outcome.js';
import { refusal } from '../core/http/replies.js';
import { imageSources } from '../core/rules/images.js';
import { createRules } from '../core/rules/rules.js';
import { type Runtime, resolveRuntime } from '../core/runtime.js';
import { isOwnRoute } from './own-routes.js';
import { createPass } from './pass.js';
import { createProtect, type Protect } from './protect.js';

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
  const config = defineConfig(given);
  const runtime = resolveRuntime(overrides);
  const requirementsOf = createRules(config);
  const pass = createPass({});
  const passPrivately = createPass(PRIVATE_HEADERS);
  let protect: Protect | undefined;

  async function decide(request: Request, url: URL): Promise<Response> {
    const required = requirementsOf(url.pathname, request.method);
    // An image optimiser answers with the file that its query names, so that file's rule applies as well as its own.
    for (const source of imageSources(url)) required.push(...requirementsOf(source.pathname, 'GET'));
    const credential = readCredential(request);
    if (credential?.kind === 'cookie') requireSameOrigin(config, request);
    const asked = preflight(request, config);
    if (asked || required.length === 0) return asked ?? pass(request);
    protect ??= createProtect(config, requirementsOf, runtime);
    const refused = protect(request, url.pathname, credential, required);
    // Built while WebCrypto checks the signature on another thread.
    const passed = passPrivately(request);
    return (await refused) ?? passed;
  }

  return async (request) => {
    const url = new URL(request.url);
    if (isOwnRoute(url.pathname)) return pass(request);
    const reply = await decide(request, url).catch((thrown) => refusal(request, report(runtime.log, thrown)));
    for (const [name, value] of Object.entries(corsHeaders(request, config))) reply.headers.set(name, value);
    return reply;
  };
}
