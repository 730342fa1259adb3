import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Layout } from '../../local/layout.js';
import { DEV_SERVERS, executableOf, findInvocation, type Invocation } from './servers.js';

const SCRIPT_CALL = /\b(?:npm|pnpm|yarn|bun)(?: run(?:-script)?)?(?: -s| --silent)? ([\w:.-]+)(?: --(?= ))?/g;
const GATEHOUSE_DEV = /(?:npx (?:--\S+ )*)?\bgatehouse dev\b(?:[^&|;]*? -- )?/;

/** A command line with each package script that it runs written out. */
export function expandScripts(line: string, { manifest }: Layout): string {
  const scripts = new Map(Object.entries(manifest.scripts ?? {}));
  const expand = (text: string, callers: string[]): string =>
    text.replace(SCRIPT_CALL, (call, name: string) => {
      const script = callers.includes(name) ? undefined : scripts.get(name);
      return script === undefined ? call : expand(script, [...callers, name]);
    });
  return expand(line, []);
}

/** Whether a command line would start Gatehouse a second time. */
export function runsGatehouse(line: string): boolean {
  return GATEHOUSE_DEV.test(line);
}

/** The folders in which a package script finds its commands. In a monorepo they may be further up. */
export function binFolders(folder = process.cwd()): string[] {
  const own = join(folder, 'node_modules/.bin');
  return dirname(folder) === folder ? [own] : [own, ...binFolders(dirname(folder))];
}

/** Whether a command line's dev server is installed. */
export function isInstalled({ server }: Invocation): boolean {
  return binFolders().some((folder) => existsSync(join(folder, executableOf(server))));
}

/** How this project starts its dev server: by the `dev` script, else by another script, else in the usual way. */
export function usualInvocation(layout: Layout): Invocation | undefined {
  const server = DEV_SERVERS[layout.kind];
  if (!server) return undefined;
  const scripts = layout.manifest.scripts ?? {};
  function inScript(name: string): Invocation | undefined {
    const line = expandScripts(scripts[name] ?? '', layout).replace(GATEHOUSE_DEV, '');
    return /\bnext start\b/.test(line) || runsGatehouse(line) ? undefined : findInvocation(line);
  }
  // A test script may start the server too, on its way to something else.
  const others = Object.keys(scripts).filter((name) => /(^|:)(dev|start|serve|docs|storybook)($|:)/.test(name));
  // VitePress has no config at the top to say where its pages are.
  const folder = layout.kind === 'vitepress' && existsSync('docs/.vitepress') ? ' docs' : '';
  return (
    inScript('dev') ??
    others.map(inScript).find((found) => found?.server === server) ??
    findInvocation(server.command + folder)
  );
}
