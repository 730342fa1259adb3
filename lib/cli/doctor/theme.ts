import type { Config } from '../../core/config.js';
import { rulesOf } from '../../core/rules/compiled.js';
import { type ThemeFile, themeFiles } from '../../core/theme.js';
import type { Layout } from '../../local/layout.js';
import { listPublished } from '../browser-files/published.js';
import { type Finding, ok, problem, warning } from '../findings.js';
import type { Visit } from './visitor.js';

const isOpen = (config: Config, { path }: ThemeFile): boolean => rulesOf(config)(path, 'GET').length === 0;

/** The theme's files that a rule keeps from strangers, or that are not there. `where` names what `has` looks in. */
export function checkThemeFiles(config: Config, where: string, has: (path: string) => boolean): Finding[] {
  return themeFiles(config).flatMap((file) => {
    const named = `theme.${file.setting} is ${file.path}`;
    if (!isOpen(config, file))
      return warning(
        `${named}, but an exact rule protects that path, so the sign-in page goes without it.`,
        'Move the file, or remove that rule.',
      );
    if (has(file.path)) return [];
    return warning(
      `${named}, but ${where} has no such file. That path is public, so a catch-all would answer a stranger in its place.`,
      `Add the file, or correct theme.${file.setting}. If a route of the site makes it, nothing is wrong.`,
    );
  });
}

/** Looks for the theme's files among those that the project publishes. */
export function checkTheme(layout: Layout, config: Config): Finding[] {
  return checkThemeFiles(config, 'the project', (path) => Boolean(listPublished(layout).fileAt(path)));
}

/** Asks a running site for the theme's files, as a stranger. */
export async function checkDeployedTheme(visit: Visit, config: Config): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { setting, path, type } of themeFiles(config).filter((file) => isOpen(config, file))) {
    const { status, headers } = await visit(path);
    const given = headers.get('content-type') ?? 'no type';
    const fix = `Add the file or correct theme.${setting}, and deploy again.`;
    if (status !== 200) findings.push(warning(`${path}, the theme's ${setting}, gives ${status} to a stranger.`, fix));
    else if (given.toLowerCase().startsWith(type)) findings.push(ok(`A stranger can load the theme's ${setting}.`));
    else findings.push(problem(`${path} is no ${setting} but ${given}: a catch-all answers strangers there.`, fix));
  }
  return findings;
}
