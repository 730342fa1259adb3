import { readFileSync } from 'node:fs';
import { isWithin } from '../../core/rules/paths.js';

/** A route that only frames the routes below it. */
const FRAME = /"__comp---theme-docs?-(version-)?root/;
/** The app's shell, its libraries, and webpack's list of what has changed. */
const SHARED = /^(main|runtime[~_]main|styles|vendors-node_modules_.*)$/;
const CHUNK = /\/([^/]+?)(?:\.\w+\.hot-update\.js(?:on)?|\.js|\.css)$/;

/** Docusaurus's own list of each route's chunks. A key is the route's path and a short hash. */
function readRoutes(): { path: string; chunks: string }[] {
  try {
    const routes = JSON.parse(readFileSync('.docusaurus/routesChunkNames.json', 'utf8'));
    return Object.entries(routes).map(([key, chunks]) => ({
      path: key.replace(/-\w+$/, ''),
      chunks: JSON.stringify(chunks),
    }));
  } catch {
    // It is being written.
    return [];
  }
}

/** Whether a path names a chunk that holds some page's own text. */
export function isPageChunk(path: string): boolean {
  return /\/(content|__props|__comp)---[^/]*$/.test(path);
}

/** The pages that load a chunk. Webpack works out a chunk's URL in the browser, so no reply names it. */
export function pagesLoadingChunk(path: string): string[] {
  const name = CHUNK.exec(path)?.[1];
  if (!name) return [];
  const routes = readRoutes();
  const owners = routes.filter(({ chunks }) => SHARED.test(name) || chunks.includes(`"${name}"`));
  const frames = owners.filter(({ chunks }) => FRAME.test(chunks));
  const framed = routes.filter((route) => frames.some((frame) => isWithin(route.path, frame.path)));
  return [...owners, ...framed].map((route) => encodeURI(route.path));
}

/** A chunk without the list of every page's first paragraph, which each page of a docs folder loads. */
export function withoutDescriptions(path: string, text: string): string {
  // The JSON may be inside a string, with each quote escaped.
  const description = /(\\*")description\1:\1.*?(?<!\\)\1/g;
  return path.includes('/__props---') ? text.replace(description, '$1description$1:$1$1') : text;
}
