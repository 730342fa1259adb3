// Next.js takes `.rsc` off a URL before the gate sees it, and then looks for a page there and not for a file.
import { existsSync } from 'node:fs';
import type { Config } from '../../core/config.js';
import { rulesOf } from '../../core/rules/compiled.js';
import { createRules } from '../../core/rules/rules.js';
import { themeFiles } from '../../core/theme.js';
import type { Layout } from '../../local/layout.js';
import { namesIn } from '../browser-files/published.js';
import { type Finding, warning } from '../findings.js';
import { pathnameOf } from './paths.js';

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
function dynamicPageAt(path: string): string | undefined {
  return pageBelow(existsSync('app') ? 'app' : 'src/app', path.split('/').slice(1));
}

/** The files that the theme or a rule with `file` opens, at paths where a page would need a user. */
export function openedFiles(config: Config): string[] {
  const opening = config.rules.filter(({ file, access }) => file && access === 'public');
  const paths = [...themeFiles(config), ...opening].map(({ path }) => pathnameOf(path));
  const now = rulesOf(config);
  const otherwise = createRules({
    ...config,
    theme: {},
    rules: config.rules.filter((rule) => !opening.includes(rule)),
  });
  return [...new Set(paths)].filter((path) => now(path, 'GET').length === 0 && otherwise(path, 'GET').length > 0);
}

/** What to say of such a file, where a dynamic page matches it. */
export const openPayload = (text: string): Finding =>
  warning(
    text,
    'Move the file where no dynamic page matches, or have the page and its layouts check auth.currentUser().',
  );

/** The protected pages that a stranger gets at a public file's path. */
export function checkPayloads(layout: Layout, config: Config): Finding[] {
  return (layout.kind === 'next' ? openedFiles(config) : []).flatMap((path) => {
    const page = dynamicPageAt(path);
    return page
      ? openPayload(`${path} is a public file, which ${page} matches too. A stranger gets that page at ${path}.rsc.`)
      : [];
  });
}
