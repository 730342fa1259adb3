// The sites in sites/. Each has a prerendered /handbook and a route /api/items/:id. Those that render have /me too.
const open = (...paths) => paths.map((path) => ({ path, access: 'public' }));
const MOSTLY_OPEN = [...open('/*'), ...['/handbook', '/me', '/api/*'].map((path) => ({ path, access: 'signed-in' }))];

export const HANDBOOK_TEXT = 'The reserve key hangs behind the harbour clock.';

/** `preset` is the one that Vercel chooses. A site with no `rules` stays as private as `init` leaves it, which is all but `opened`. */
export const SITES = {
  nuxt: { preset: 'nuxtjs', renders: true, rules: open('/') },
  docusaurus: { preset: 'docusaurus-2' },
  'next-intl': { preset: 'nextjs', renders: true, rules: MOSTLY_OPEN, settings: "pathLocales: ['en', 'de']," },
  next: {
    preset: 'nextjs',
    renders: true,
    rules: open('/'),
    settings: "theme: { logo: '/teams/logo.svg' },",
    warnsOf: ['/teams/logo.svg.rsc gives /teams/[name]'],
  },
  astro: { preset: 'astro', renders: true, rules: MOSTLY_OPEN },
  'astro-static': { preset: 'astro', rules: open('/') },
  sveltekit: { preset: 'sveltekit-1', renders: true, rules: MOSTLY_OPEN },
  'react-router': { preset: 'react-router', renders: true, rules: MOSTLY_OPEN },
  storybook: { preset: 'storybook', handbook: '/iframe.html?id=handbook--key' },
  vitepress: { preset: 'vitepress', handbook: '/handbook/' },
  vite: { preset: 'vite', rules: open('/'), handbook: '/handbook/index.html', opened: ['/robots.txt'] },
  hono: { preset: 'hono', renders: true, rules: MOSTLY_OPEN, hasTests: true },
};
