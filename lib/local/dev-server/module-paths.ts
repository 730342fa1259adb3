import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isPageChunk } from './docusaurus.js';
import type { Upstream } from './upstream.js';

const VITE_PATH = /^\/(@(vite|id|fs)\/|@localSearchIndex|_nuxt\/|node_modules\/|\.(?!well-known\/))/i;
const CODE = /^\/@|\.([cm]?[jt]sx?|vue|svelte|astro|css|s[ac]ss|less|hot-update\.json)$/;
/** What Vite tries on a path that has no extension. */
const ENDINGS = ['.js', '.mjs', '.ts', '.mts', '.jsx', '.tsx', '.json'];
/** Folders whose files have another URL, which is the one that a rule names. */
const PUBLISHED = /^\/(public|static|dist|build|storybook-static)\//i;

/** The source of a page, and in the first group its route. SvelteKit's dev server is `vite`. */
const PAGE_FILES: Record<string, RegExp> = {
  vite: /\/src\/routes(\/.*)?\/\+page(@[^/]*)?\.(svelte|[jt]s|md|svx)$/,
  nuxt: /^\/_nuxt(?:\/.*?)?\/pages(\/.*)\.vue$/,
  vitepress: /^(\/(?!@|public\/).*)\.md$/,
};

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Whether Vite names a module here by its id. */
export function isVirtual(path: string): boolean {
  return /^(\/_nuxt)?\/@id\//.test(path);
}

/** Whether only a dev server has this path. No rule was written with it in mind, so a public rule does not open it. */
export function isSource({ program, viteRoots }: Upstream, path: string): boolean {
  if (program === 'docusaurus') return isPageChunk(path);
  if (viteRoots.length === 0) return false;
  // Vite also takes a file's absolute path for its URL.
  if (VITE_PATH.test(path) || isFile(path)) return true;
  const isPage = /^(?!\/src\/).*\.html$/i.test(path) && !PUBLISHED.test(path);
  if (isPage || isPublished(viteRoots, path)) return false;
  const endings = PUBLISHED.test(path) ? ['', '.html', '/index.html'] : [''];
  return hasFile(viteRoots, path, endings);
}

/** Whether Vite might find a source file by adding an extension. The site may have a route of that name instead. */
export function mayNameSource({ viteRoots }: Upstream, path: string): boolean {
  const roots = viteRoots.length > 0 ? [...viteRoots, '/'] : [];
  return hasFile(roots, path, [...ENDINGS, ...ENDINGS.map((ending) => `/index${ending}`)]);
}

function hasFile(roots: string[], path: string, endings: string[]): boolean {
  return roots.some((root) => endings.some((ending) => isFile(join(root, path + ending))));
}

/** Whether a deployment has a file at this very path. */
function isPublished(roots: string[], path: string): boolean {
  return roots.some((root) => ['public', 'static'].some((folder) => isFile(join(root, folder, path))));
}

/** The URL of the index.html that a deployment would give for a folder of public/. Vite's dev server does not look. */
export function withIndexFile({ viteRoots }: Upstream, url: URL, path: string): URL {
  const hasIndex = path !== '/' && isPublished(viteRoots, `${path}/index.html`);
  return hasIndex ? new URL(`${url.origin}${url.pathname.replace(/\/?$/, '/index.html')}${url.search}`) : url;
}

/** Whether this path may be one of the modules that a page is made of. A published file is not: its own rule holds. */
export function mayBeModule(upstream: Upstream, path: string): boolean {
  if (isPublished(['.', ...upstream.viteRoots], path)) return false;
  return CODE.test(path) || VITE_PATH.test(path) || path.startsWith('/src/') || isSource(upstream, path);
}

/** The page whose source this is. A router's list of pages imports them all, so being imported proves nothing. */
export function pageOf({ program, viteRoots }: Upstream, path: string, query: URLSearchParams): string | undefined {
  // Nuxt's router needs each page's `definePageMeta`, and gets no more than that.
  if (program === 'nuxt' && query.get('macro') === 'true') return undefined;
  const isOwn = !isVirtual(path) && !isFile(path) && !path.includes('/node_modules/');
  const found = isOwn && !isPublished(viteRoots, path) && PAGE_FILES[program ?? '']?.exec(path);
  return found ? (found[1] ?? '').replace(/\/\([^/]*\)/g, '').replace(/\/index$/, '/') || '/' : undefined;
}

/** Whether this holds every page's text, as VitePress's search index does. No page vouches for it. */
export function holdsEveryPage(path: string): boolean {
  return path.includes('@localSearchIndex');
}
