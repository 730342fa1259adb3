import { existsSync } from 'node:fs';
import { namesIn } from '../browser-files/published.js';

/** The page below a folder that takes these segments, the last of them as a parameter. */
function pageBelow(folder: string, segments: string[]): string | undefined {
  const [first, ...rest] = segments;
  function through(name: string): string | undefined {
    const path = `${folder}/${name}`;
    if (/^page\.(mdx?|[jt]sx?)$/.test(name)) return first ? undefined : path;
    // A route group and a slot are no part of the URL.
    if (/^\(.*\)$|^@/.test(name)) return pageBelow(path, segments);
    if (name.startsWith('[[...')) return pageBelow(path, []);
    if (!first) return undefined;
    if (name.startsWith('[...')) return pageBelow(path, []);
    return name.startsWith('[') || (name === first && rest[0]) ? pageBelow(path, rest) : undefined;
  }
  return namesIn(folder).map(through).find(Boolean);
}

/**
 * The file of a dynamic page in Next.js's App Router that matches a path.
 *
 * @see https://nextjs.org/docs/app/api-reference/file-conventions/dynamic-routes
 */
export function dynamicPageAt(path: string): string | undefined {
  return pageBelow(existsSync('app') ? 'app' : 'src/app', path.split('/').slice(1));
}
