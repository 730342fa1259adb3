/** Each framework, with the package that gives it away. The first match counts, since many of them depend on Vite. */
const PACKAGES = {
  next: 'next',
  astro: 'astro',
  sveltekit: '@sveltejs/kit',
  nuxt: 'nuxt',
  'react-router': '@react-router/dev',
  vitepress: 'vitepress',
  docusaurus: '@docusaurus/core',
  storybook: 'storybook',
  vite: 'vite',
  hono: 'hono',
};

/** What a site is made with. */
export type Kind = keyof typeof PACKAGES | 'static';

/** The framework of a project that has these dependencies. */
export function detectKind(packages: Record<string, string>): Kind {
  return (Object.keys(PACKAGES) as (keyof typeof PACKAGES)[]).find((kind) => packages[PACKAGES[kind]]) ?? 'static';
}
