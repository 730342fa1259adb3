import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getTransformedRoutes } from '@vercel/routing-utils';
import { REWRITE_SOURCES } from '../../lib/server/own-paths.js';

const MIDDLEWARE_ROUTE = { src: '^/.*$', middlewarePath: 'middleware', continue: true, override: true };
const rewrites = REWRITE_SOURCES.map((source) => ({ source, destination: '/api/gatehouse' }));
const TO_FUNCTION = [...getTransformedRoutes({ rewrites }).routes, { src: '^/api(/.*)?$', status: 404 }];

/** The source of a middleware, in which `gate` is the real gate with this config. */
export const gateSource = (config, handler = 'gate') => `
import { createGate } from ${JSON.stringify(resolve('dist/gate/index.js'))};
const gate = createGate(${JSON.stringify(config)});
const pass = () => new Response(null, { headers: { 'x-middleware-next': '1' } });
export default ${handler};`;

/** The source of the function that answers Gatehouse's routes. */
export const routesSource = (config, handler = 'auth.fetch') => `
import { createGatehouse } from '${pathToFileURL('dist/server/index.js')}';
const auth = createGatehouse(${JSON.stringify(config)});
export default { fetch: ${handler} };`;

/**
 * The files of a project with a build, laid out as `vercel build` does it. The real thing is built and examined by
 * tools/frameworks/check.js. `early` and `late` are routes before the middleware and after Gatehouse's rewrites.
 */
export function builtProject({ config = {}, files = {}, functions = {}, middleware = gateSource(config), ...more }) {
  const { early = [], late = [], matcher = {}, extra = {}, settings = {} } = more;
  const routes = [
    ...early,
    ...(middleware ? [{ ...MIDDLEWARE_ROUTE, ...matcher }] : []),
    ...(functions['api/gatehouse'] === null ? [{ handle: 'filesystem' }] : TO_FUNCTION),
    ...late,
    { handle: 'error' },
    { status: 404, src: '^(?!/api).*$', dest: '/404.html' },
  ];
  const output = { 'config.json': { version: 3, routes, ...settings }, ...extra };
  for (const [name, contents] of Object.entries(files)) output[`static/${name}`] = contents;
  for (const [name, source] of Object.entries({ 'api/gatehouse': routesSource(config), ...functions })) {
    if (!source) continue;
    output[`functions/${name}.func/.vc-config.json`] = { runtime: 'nodejs24.x', handler: 'index.mjs' };
    output[`functions/${name}.func/index.mjs`] = source;
  }
  if (middleware) {
    output['functions/middleware.func/.vc-config.json'] = { runtime: 'edge', entrypoint: 'middleware.js' };
    output['functions/middleware.func/middleware.js'] = middleware;
  }
  const built = Object.entries(output).map(([name, contents]) => [`.vercel/output/${name}`, contents]);
  return { 'auth.config.mjs': `export default ${JSON.stringify(config)};`, ...Object.fromEntries(built) };
}
