// Ways in which a site is open or broken once built. Each gives the files that cause it, and what `verify` must say.
import { REWRITE_SOURCES } from '../../dist/server/own-paths.js';

const PASS = "new Response(null, { headers: { 'x-middleware-next': '1' } })";

const routesInApi = {
  'api/gatehouse.js': `import { createGatehouse } from 'gatehouse/server';
import config from '../auth.config.js';
export default { fetch: createGatehouse(config).fetch };`,
  'vercel.json': JSON.stringify({
    rewrites: REWRITE_SOURCES.map((source) => ({ source, destination: '/api/gatehouse' })),
  }),
};
const shadows = [routesInApi, /shadows[\s\S]*\/api\/items\//];

const gateThatSkips = (pattern) => `import { createGate } from 'gatehouse/gate';
import authConfig from './auth.config.js';
const gate = createGate(authConfig);
export default (request) => (${pattern}.test(new URL(request.url).pathname) ? ${PASS} : gate(request));
export const config = { runtime: 'edge' };`;

const nextProxy = (handler) => `import { createNextGate } from 'gatehouse/next';
import authConfig from './auth.config';
const gate = createNextGate(authConfig);
${handler}`;

const withIntl = (handler) =>
  nextProxy(`import createMiddleware from 'next-intl/middleware';
const intl = createMiddleware({ locales: ['en', 'de'], defaultLocale: 'en' });
export default ${handler};`);

/** By site, then by name. A file that is null is as it was before `init`. */
export const FAULTS = {
  storybook: { 'its preset': [{ 'vercel.json': routesInApi['vercel.json'] }, /no middleware[\s\S]*Storybook preset/] },
  vite: {
    'proxy.entrypoint': [
      {
        'proxy.js': `export default () => ${PASS};`,
        'vercel.json': JSON.stringify({ ...JSON.parse(routesInApi['vercel.json']), proxy: { entrypoint: 'proxy.js' } }),
      },
      /OPEN[\s\S]*\/handbook[\s\S]*proxy\.entrypoint/,
    ],
  },
  vitepress: {
    'public assets': [
      { 'auth.config.js': "export default { rules: [{ path: '/assets/*', access: 'public' }] };" },
      /files:\n.*SearchIndex.* holds the words of \/handbook.*\n *\/assets\/handbook_index\.md\..*js holds text of \/handbook/,
    ],
  },
  sveltekit: {
    'data URLs': [{ 'middleware.js': gateThatSkips('/__data/') }, /stranger in:[\s\S]*\/me\/__data\.json/],
    'api/': shadows,
  },
  'react-router': {
    'data URLs': [{ 'middleware.js': gateThatSkips('/\\.data$/') }, /stranger in:[\s\S]*\/me\.data/],
    'api/': [{ ...routesInApi, 'app/routes.js': null }, /Nobody can sign in[\s\S]*do not build api\/gatehouse/],
  },
  astro: { 'api/': shadows },
  nuxt: { 'api/': shadows },
  hono: { 'api/': shadows },
  next: {
    'a gate that is never called': [{ 'proxy.js': nextProxy('export default () => {};') }, /never called/],
    'a gate that refuses /auth/login/': [
      {
        'proxy.js': nextProxy(`export default (request) =>
  request.nextUrl.pathname === '/auth/login/' ? Response.redirect(request.nextUrl.origin + '/auth/login') : gate(request);`),
      },
      /redirects never end/,
    ],
  },
  'next-intl': {
    translations: [
      {
        'proxy.js': withIntl(
          "(request) => (request.nextUrl.pathname.startsWith('/en/') ? intl(request) : gate(request))",
        ),
      },
      /stranger in:[\s\S]*\/en\/me/,
    ],
    'a login page that is translated': [
      {
        'proxy.js': withIntl(`async (request) => {
  const verdict = await gate(request);
  return verdict.headers.has('x-middleware-next') ? intl(request) : verdict;
}`),
      },
      /Nobody can sign in/,
    ],
  },
};
