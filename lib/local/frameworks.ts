import { existsSync } from 'node:fs';
import { findSource } from './compile.js';
import { readCode } from './source-code.js';

/**
 * What gives each framework away: Vercel's names for its preset, its package, and its build command. The first match
 * counts, since many of them depend on Vite.
 */
const FRAMEWORKS = {
  next: { presets: ['nextjs'], package: 'next', builds: /\bnext build/ },
  astro: { presets: ['astro'], package: 'astro', builds: /\bastro build/ },
  sveltekit: { presets: ['sveltekit', 'sveltekit-1'], package: '@sveltejs/kit', builds: /\bvite build/ },
  nuxt: { presets: ['nuxtjs'], package: 'nuxt', builds: /\bnux[ti] (build|generate)/ },
  'react-router': { presets: ['react-router'], package: '@react-router/dev', builds: /\breact-router build/ },
  vitepress: { presets: ['vitepress'], package: 'vitepress', builds: /\bvitepress build/ },
  docusaurus: { presets: ['docusaurus', 'docusaurus-2'], package: '@docusaurus/core', builds: /\bdocusaurus build/ },
  vite: { presets: ['vite'], package: 'vite', builds: /\bvite build/ },
  storybook: { presets: ['storybook'], package: 'storybook', builds: /\bstorybook build|\bbuild-storybook/ },
  hono: { presets: ['hono'], package: 'hono', builds: undefined },
};

type Framework = keyof typeof FRAMEWORKS;

/** What a site is made with. */
export type Kind = Framework | 'static';

/** What a project says about itself. */
export interface Clues {
  /** Dependencies of either sort, with their version ranges. */
  packages: Record<string, string>;
  /** Vercel's `framework` setting: null for "Other", undefined if the project's files do not say. */
  preset: string | null | undefined;
  /** What Vercel's build runs, with the text of any script that it names. */
  build: string;
}

const KINDS = Object.keys(FRAMEWORKS) as Framework[];

/** The files that Vercel looks in for a server, in its order. */
export function serverEntries(names: string[]): string[] {
  return ['', 'src/'].flatMap((folder) => names.flatMap((name) => findSource(folder + name) ?? []));
}

/** The file that Vercel's Hono preset runs. */
export function findHonoEntry(): string | undefined {
  return serverEntries(['app', 'index', 'server']).find((file) =>
    /(from|require\()\s*['"]hono['"]/.test(readCode(file)),
  );
}

/** With no build command to go by: whether the package is what the site is made with, and not just a tool in it. */
function isTheSite(kind: Framework, { packages, build, preset }: Clues): boolean {
  if (kind === 'hono') return preset !== null && findHonoEntry() !== undefined;
  if (kind === 'storybook') return build === '' && !existsSync('index.html') && !existsSync('public/index.html');
  if (kind === 'vite') return existsSync('index.html') || !(isInstalled('storybook') || isInstalled('hono'));
  return kind !== 'vitepress' || !existsSync('index.html');

  function isInstalled(other: Framework): boolean {
    return packages[other] !== undefined && isTheSite(other, { packages, build, preset });
  }
}

/** The framework of the project in the current folder. A preset decides; then the build command; then the packages. */
export function detectKind(clues: Clues): Kind {
  const { packages, preset, build } = clues;
  if (preset) return KINDS.find((kind) => FRAMEWORKS[kind].presets.includes(preset)) ?? 'static';
  // Without its preset, Vercel publishes only the files that Next.js exports.
  const installed = KINDS.filter((kind) => packages[FRAMEWORKS[kind].package] && !(kind === 'next' && preset === null));
  return (
    installed.find((kind) => FRAMEWORKS[kind].builds?.test(build)) ??
    installed.find((kind) => isTheSite(kind, clues)) ??
    'static'
  );
}

/** The code of a framework's config files, such as `astro` for astro.config.mjs. */
export function readFrameworkConfig(...names: string[]): string {
  return names.map((name) => readCode(findSource(`${name}.config`))).join('\n');
}

/** Whether the deployed site has a server of the framework's own, and is not just files. */
export function hasServer(kind: Kind, { preset, build }: Clues): boolean {
  if (kind === 'astro') return /\badapter\b/.test(readFrameworkConfig('astro'));
  if (kind === 'sveltekit') return !readFrameworkConfig('svelte', 'vite').includes('@sveltejs/adapter-static');
  if (kind === 'nuxt') return !/\bnux[ti] (generate|build.* --prerender)/.test(build);
  if (kind === 'react-router') return preset !== null && !/\bssr['"]?\s*:\s*false/.test(readFrameworkConfig(kind));
  return kind === 'next' || kind === 'hono';
}

/** The folder that holds a VitePress site's pages, with a closing slash unless it is the project's own. */
function vitePressRoot(build: string): string {
  const named = /\bvitepress build +(?:\.\/)?(\w[\w./-]*?)\/?(\s|$)/.exec(build)?.[1];
  if (named) return `${named}/`;
  return /\bvitepress build/.test(build) || existsSync('.vitepress') ? '' : 'docs/';
}

/** Where a framework's build puts a site that is just files, unless its config says otherwise. */
export function usualOutput(kind: Kind, build: string): string | undefined {
  const folders: Partial<Record<Kind, string>> = {
    astro: 'dist',
    sveltekit: 'build',
    nuxt: '.output/public',
    'react-router': 'build/client',
    vitepress: `${vitePressRoot(build)}.vitepress/dist`,
    docusaurus: 'build',
    vite: 'dist',
    storybook: /storybook build[^&;\n]* (?:-o|--output-dir)[ =]([\w./-]+)/.exec(build)?.[1] ?? 'storybook-static',
    hono: 'public',
  };
  return folders[kind];
}
