import { cors } from 'hono/cors';
import { HonoBase } from 'hono/hono-base';
import { TrieRouter } from 'hono/router/trie-router';
import { admit } from '../accounts/callers/admission.js';
import { reworded, visitorError } from '../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../core/errors.js';
import { offerBasic } from '../core/http/challenge.js';
import { corsHeaders, preflight } from '../core/http/cors.js';
import { readCredential } from '../core/http/credentials.js';
import { requireSameOrigin } from '../core/http/origin.js';
import { makePrivate, report } from '../core/http/outcome.js';
import { isNavigation, redirect } from '../core/http/replies.js';
import { RESUME } from '../core/http/with-next.js';
import type { Log } from '../core/runtime.js';
import { renew } from '../features/refresh/renewal.js';
import { resume } from '../features/sessions/resume.js';
import { adoptLanguage, sayTo, withLanguageOf } from '../services/language.js';
import { withRetryBudget } from '../services/store/retry-budget.js';
import type { Call, Fields } from '../web/call.js';
import { fieldsOf, readBody } from '../web/input.js';
import { refuseVisitor } from '../web/refusals.js';
import type { Route } from '../web/route.js';
import { type ListedRoute, loadRoute } from './load-route.js';
import { plainRequest } from './plain-request.js';
import { ROUTE_LIST } from './route-list.js';

/** No less than Vercel lets through. Another host may have no limit of its own. */
const MAX_URL_LENGTH = 16 * 1024;

/** The console, and routes that say nothing unless they fail. These load no translation beforehand. */
const STAYS_ENGLISH = /^\/(api\/(admin|refresh|me)|auth\/(admin|assets))\b/;

/** No credentials: these routes read no cookie, so any page may call them. */
const openCors = cors({ origin: '*', exposeHeaders: ['www-authenticate'], maxAge: 600 });

/** A write with a token or a key in a header cannot have been forged by another site. */
function checkOrigin({ origins }: Route, { config, request }: Call): void {
  if (!origins && (readCredential(request)?.kind ?? 'cookie') === 'cookie') requireSameOrigin(config, request);
}

/** A POST's query is never input, so that no credential can count in a URL. */
async function readInput(
  { method, rawBody, freeField }: Route,
  { request }: Call,
): Promise<{ isForm: boolean; fields: Fields }> {
  if (method === 'POST' || method === 'PATCH')
    return rawBody ? { isForm: false, fields: {} } : readBody(request, freeField);
  return { isForm: false, fields: fieldsOf(new URL(request.url).searchParams) };
}

/** Every route goes the same way: origin, caller, input, action, reply. */
async function answer(route: Route, call: Call, params: Fields, log: Log): Promise<Response> {
  let fields: Fields = {};
  try {
    if (!STAYS_ENGLISH.test(route.path)) await adoptLanguage(call);
    checkOrigin(route, call);
    const caller = route.who === 'anyone' ? null : await admit(call, route.who);
    if (caller instanceof Response) return caller;
    call.user = caller;
    ({ isForm: call.isForm, fields } = await readInput(route, call));
    const result = await route.perform(call, { ...fields, ...params });
    return result instanceof Response ? result : Response.json(result, { status: route.status ?? 200 });
  } catch (thrown) {
    const error = report(log, thrown);
    // OAuth allows only ASCII in an error's description.
    const isForProgram = route.origins === 'any' || (route.who.startsWith('admin') && !isNavigation(call.request));
    if (!isForProgram) await adoptLanguage(call);
    if (route.refuse) return route.refuse(call, isForProgram ? error : reworded(sayTo(call), error), fields);
    const reply = refuseVisitor(call, error);
    return route.who === 'anyone' ? reply : offerBasic(call.request, reply);
  }
}

/** Refuses a request that reached no route. */
async function turnAway(call: Call, error: GatehouseError): Promise<Response> {
  await adoptLanguage(call);
  return refuseVisitor(call, error);
}

async function wrongMethod(call: Call, routes: ListedRoute[]): Promise<Response> {
  const { request } = call;
  // A form leaves its action's URL in the browser's bar and history. Opened again, that leads to the form's page.
  const [, form] = /^\/api\/(login|logout|register)\b/.exec(new URL(request.url).pathname) ?? [];
  if (form && request.method === 'GET' && isNavigation(request)) return redirect(303, `/auth/${form}`);
  const reply = await turnAway(call, new GatehouseError('method_not_allowed'));
  reply.headers.set('allow', routes.map(({ method }) => method).join(', '));
  return reply;
}

/** Answers the routes, and loads each feature when it is first asked for. Every reply but an asset is private. */
export function createRouter(startCall: (request: Request) => Call, log: Log): (request: Request) => Promise<Response> {
  // Hono's default would first try to compile these routes into one pattern, and then settle for this router.
  const app = new HonoBase({ router: new TrieRouter() });
  app.use(({ req }, next) => {
    if (req.url.length > MAX_URL_LENGTH) throw visitorError('too_large', 'request.longUrl');
    return next();
  });
  app.use('/api/refresh', async ({ req }, next) =>
    req.query('next') === undefined ? next() : renew(startCall(req.raw)),
  );
  // A renewal keeps the method, whichever it is.
  app.all(RESUME, async ({ req }) => {
    const call = startCall(req.raw);
    await adoptLanguage(call);
    return resume(call);
  });
  const byPath = new Map<string, ListedRoute[]>();
  for (const route of ROUTE_LIST) byPath.set(route.path, [...(byPath.get(route.path) ?? []), route]);
  for (const [path, here] of byPath) {
    if (here.some(({ origins }) => origins === 'any')) app.use(path, openCors);
    for (const route of here)
      app.on(route.method, path, async ({ req }) =>
        answer(await loadRoute(route), startCall(req.raw), req.param(), log),
      );
  }
  for (const [path, here] of byPath) app.all(path, ({ req }) => wrongMethod(startCall(req.raw), here));
  app.notFound(({ req }) => turnAway(startCall(req.raw), new GatehouseError('not_found')));
  app.onError((thrown, { req }) => turnAway(startCall(req.raw), report(log, thrown)));

  return async (given) => {
    const request = plainRequest(given);
    const { pathname } = new URL(request.url);
    const { config } = startCall(request);
    // No other origin reads the authorization endpoint or a page, whether or not it is listed.
    const isShared = !/^\/(auth\/|api\/oauth\/(authorize|consent)$)/.test(pathname);
    const found =
      (isShared && preflight(request, config)) ||
      (await withRetryBudget(() => withLanguageOf(request, () => app.fetch(request))));
    if (found.ok && pathname.startsWith('/auth/assets/')) return found;
    const reply = makePrivate(found);
    if (isShared)
      for (const [name, value] of Object.entries(corsHeaders(request, config))) reply.headers.set(name, value);
    return reply;
  };
}
