import { z } from 'zod';
import type { Config } from '../config.js';
import { GatehouseError } from '../errors.js';
import { setCookie } from '../http/cookies.js';
import { safeNext } from '../http/next.js';
import { requireSameOrigin } from '../http/origin.js';
import { report } from '../http/outcome.js';
import { isNavigation, redirect } from '../http/replies.js';
import { loginPage } from '../pages/login.js';
import { clientAddress } from '../rate-limits/address.js';
import type { Log } from '../runtime.js';
import { type Body, parse, readBody } from '../server/input.js';
import type { Services } from '../services.js';
import { bearerReply, grantCookies, sessionCookieClaims, withCookies } from '../sessions/delivery.js';
import { endSession, startSession } from '../sessions/sessions.js';
import { ADMIN_TOKEN_USER, DEVICE_TTL } from '../tokens/tokens.js';
import { typedName, typedPassword } from '../users/schemas.js';
import { checkAdminToken, checkPassword } from './credentials.js';

const loginBody = z.object({
  username: typedName.optional(),
  password: typedPassword.optional(),
  token: z.string().optional(),
  next: z.string().optional(),
  delivery: z.enum(['cookie', 'bearer']).default('cookie'),
});

async function authenticate(
  services: Services,
  request: Request,
  { username, password, token }: z.infer<typeof loginBody>,
): Promise<string | null> {
  if (username && password && !token) return checkPassword(services, request, username, password);
  if (token && !password) return (await checkAdminToken(services, request, token)) ? ADMIN_TOKEN_USER : null;
  throw new GatehouseError('invalid_request', { message: 'Give a user name and a password, or the admin token.' });
}

async function signIn(services: Services, request: Request, body: Body): Promise<Response> {
  const input = parse(loginBody, body.fields);
  const userId = await authenticate(services, request, input);
  const grant = userId === null ? null : await startSession(services, userId, input.delivery);
  if (!grant) throw new GatehouseError('invalid_credentials');
  services.log('login', { user: grant.user.id, address: clientAddress(request) });
  if (input.delivery === 'bearer') return bearerReply(services, grant);

  const cookies = await grantCookies(services, request, grant);
  cookies.push(setCookie(request, 'device', await services.tokens.signDevice(grant.user.id), DEVICE_TTL));
  // The new cookies replace this browser's old ones, whose session nobody could sign out of afterwards.
  const replaced = await sessionCookieClaims(services, request);
  if (replaced) await endSession(services, replaced);

  const next = safeNext(input.next);
  return withCookies(body.type === 'form' ? redirect(303, next) : Response.json({ ...grant.user, next }), cookies);
}

/** Shows the form again with the error, keeping all that was typed but the secret. */
function showAgain(config: Config, body: Body, error: GatehouseError): Response {
  const { username, token, next } = body.fields as Record<string, unknown>;
  return loginPage({
    config,
    error,
    next: safeNext(next),
    username: typeof username === 'string' ? username : '',
    method: token === undefined ? 'password' : 'token',
  });
}

/** `POST /api/login`. */
export async function login(config: Config, services: () => Services, log: Log, request: Request): Promise<Response> {
  requireSameOrigin(config, request);
  const body = await readBody(request);
  try {
    return await signIn(services(), request, body);
  } catch (thrown) {
    if (body.type !== 'form' || !isNavigation(request)) throw thrown;
    return showAgain(config, body, report(log, thrown));
  }
}

/** `GET /auth/login`. */
export function showLogin(config: Config, request: Request): Response {
  const query = new URL(request.url).searchParams;
  const method = query.get('method') === 'token' ? 'token' : 'password';
  return loginPage({ config, method, next: safeNext(query.get('next')) });
}
