import { next } from '@vercel/functions/middleware';
import { type Access, type AuthConfig, defineConfig } from '../config.js';
import { readSettings } from '../env/settings.js';
import { GatehouseError } from '../errors.js';
import { corsHeaders, preflight } from '../http/cors.js';
import { readCredential } from '../http/credentials.js';
import { PRIVATE_HEADERS } from '../http/headers.js';
import { requireSameOrigin } from '../http/origin.js';
import { report } from '../http/outcome.js';
import { refusal, renewalHop } from '../http/replies.js';
import { allows } from '../rules/roles.js';
import { createRules } from '../rules/rules.js';
import { type Runtime, resolveRuntime } from '../runtime.js';
import { type Claims, createTokens } from '../tokens/tokens.js';
import { memoise } from './memo.js';
import { createRevocationCheck } from './revocations.js';

/** Gatehouse's own routes guard themselves. Only these exact spellings skip the rules. */
const OWN_ROUTE =
  /^\/(api\/(login|refresh|logout|me|health|jwks|admin\/users(\/[\w-]+)?)|auth\/(login|logout|assets\/gatehouse\.css)|\.well-known\/jwks\.json)$/;
const IDENTITY_HEADER = /^x-(gatehouse|user|auth)[-_]/;

type Authenticate = (request: Request) => Promise<Claims | 'renew'>;

function createAuthenticate(runtime: Runtime): Authenticate {
  const settings = readSettings(runtime.env);
  const tokens = createTokens(settings, runtime.now);
  const verifiers = { cookie: memoise(tokens.verifySession), bearer: memoise(tokens.verifyAccess), 'api-key': null };
  const checkRevocations = createRevocationCheck(settings, runtime);

  return async (request) => {
    const credential = readCredential(request);
    if (!credential) throw new GatehouseError('unauthenticated');
    const claims = await verifiers[credential.kind]?.(credential.value);
    const verdict = claims ? await checkRevocations(claims) : 'ended';
    if (claims && verdict === 'good' && claims.expiresAt > runtime.now()) return claims;
    if (credential.kind !== 'cookie') throw new GatehouseError('invalid_token');
    if (verdict === 'ended') throw new GatehouseError('unauthenticated');
    return 'renew';
  };
}

/** Passes a request on, without any identity header that came with it. */
function pass(request: Request, replyHeaders: Record<string, string>): Response {
  const forged = [...request.headers.keys()].filter((name) => IDENTITY_HEADER.test(name));
  if (forged.length === 0) return next({ headers: replyHeaders });
  const headers = new Headers(request.headers);
  for (const name of forged) headers.delete(name);
  // An empty list of headers would mean no change at all.
  headers.set('host', new URL(request.url).host);
  return next({ headers: replyHeaders, request: { headers } });
}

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
  let authenticate: Authenticate | undefined;

  async function protect(request: Request, resource: string, required: Access[]): Promise<Response> {
    authenticate ??= createAuthenticate(runtime);
    const claims = await authenticate(request);
    if (claims === 'renew') return renewalHop(request, runtime.now());
    if (required.every((access) => allows(config, claims.role, access))) return pass(request, PRIVATE_HEADERS);
    runtime.log('access_denied', {
      user: claims.userId,
      resource,
      method: request.method,
      role: claims.role,
      required,
    });
    throw new GatehouseError('forbidden');
  }

  async function decide(request: Request, pathname: string): Promise<Response> {
    const required = requirementsOf(pathname, request.method);
    if (readCredential(request)?.kind === 'cookie') requireSameOrigin(config, request);
    return (
      preflight(request, config) ?? (required.length === 0 ? pass(request, {}) : protect(request, pathname, required))
    );
  }

  return async (request) => {
    const { pathname } = new URL(request.url);
    if (OWN_ROUTE.test(pathname)) return pass(request, {});
    const reply = await decide(request, pathname).catch((thrown) => refusal(request, report(runtime.log, thrown)));
    for (const [name, value] of Object.entries(corsHeaders(request, config))) reply.headers.set(name, value);
    return reply;
  };
}
