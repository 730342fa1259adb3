import { Hono } from 'hono';
import type { Access, Config } from '../config.js';
import { GatehouseError } from '../errors.js';
import { corsHeaders, preflight } from '../http/cors.js';
import { makePrivate, report } from '../http/outcome.js';
import { errorReply, refusal } from '../http/replies.js';
import { login, showLogin } from '../login/routes.js';
import { logoutPage } from '../pages/logout.js';
import { stylesheet } from '../pages/stylesheet.js';
import type { Log } from '../runtime.js';
import type { Services } from '../services.js';
import { logout } from '../sessions/logout-route.js';
import { refresh, renew } from '../sessions/refresh-route.js';
import type { AuthUser } from '../sessions/standing.js';
import { getUsers, patchUser, postUser } from '../users/routes.js';
import { admit } from './admission.js';
import { health } from './health.js';
import { identifyOrAdmitToken } from './identify.js';

type Reply = Response | Promise<Response>;

function addRoutes(app: Hono, config: Config, services: () => Services, log: Log): void {
  const admins: Access = { role: config.roles.slice(-1) };

  async function guarded(request: Request, access: Access, handler: (user: AuthUser) => Reply): Promise<Response> {
    const decision = await admit(services(), request, access, identifyOrAdmitToken);
    if (decision === null) throw new GatehouseError('unauthenticated');
    return decision instanceof Response ? decision : handler(decision);
  }

  app.get('/auth/login', ({ req }) => showLogin(config, req.raw));
  app.get('/auth/logout', () => logoutPage(config));
  app.get('/auth/assets/gatehouse.css', () => stylesheet());

  app.post('/api/login', ({ req }) => login(config, services, log, req.raw));
  app.use('/api/refresh', async ({ req }, next) =>
    req.query('next') === undefined ? next() : renew(services(), req.raw),
  );
  app.post('/api/refresh', ({ req }) => refresh(services(), req.raw));
  app.post('/api/logout', ({ req }) => logout(services(), req.raw));
  app.get('/api/me', ({ req }) => guarded(req.raw, 'signed-in', (user) => Response.json(user)));
  app.get('/api/health', () => health(services()));
  app.on('GET', ['/api/jwks', '/.well-known/jwks.json'], async () => Response.json(await services().tokens.jwks()));

  app.get('/api/admin/users', ({ req }) => guarded(req.raw, admins, () => getUsers(services(), req.raw)));
  app.post('/api/admin/users', ({ req }) => guarded(req.raw, admins, (actor) => postUser(services(), req.raw, actor)));
  app.patch('/api/admin/users/:id', ({ req }) =>
    guarded(req.raw, admins, (actor) => patchUser(services(), req.raw, actor, req.param('id'))),
  );
}

/** A known path with another method gets a 405 that lists the right ones. */
function refuseOtherMethods(app: Hono): void {
  const routes = app.routes.filter(({ method }) => method !== 'ALL');
  for (const path of new Set(routes.map((route) => route.path))) {
    const allowed = routes.filter((route) => route.path === path).map(({ method }) => method);
    app.all(path, () => {
      const reply = errorReply(new GatehouseError('method_not_allowed'));
      reply.headers.set('allow', allowed.join(', '));
      return reply;
    });
  }
}

/** Answers all of Gatehouse's own routes. Every reply but the stylesheet is private. */
export function createRouter(
  config: Config,
  services: () => Services,
  log: Log,
): (request: Request) => Promise<Response> {
  const app = new Hono();
  addRoutes(app, config, services, log);
  refuseOtherMethods(app);
  app.notFound(({ req }) => refusal(req.raw, new GatehouseError('not_found')));
  app.onError((thrown, { req }) => refusal(req.raw, report(log, thrown)));

  return async (request) => {
    const answer = preflight(request, config) ?? (await app.fetch(request));
    const isAsset = answer.ok && new URL(request.url).pathname.startsWith('/auth/assets/');
    if (isAsset) return answer;
    const reply = makePrivate(answer);
    for (const [name, value] of Object.entries(corsHeaders(request, config))) reply.headers.set(name, value);
    return reply;
  };
}
