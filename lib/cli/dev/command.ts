import type { Command } from 'commander';
import { parsePort } from '../../local/environment.js';
import { type Layout, readLayout } from '../../local/layout.js';
import { loadProject } from '../../local/project.js';
import { exitOnSignals, startServer } from '../../local/server.js';
import { announceSite } from './announce.js';
import { gateCommand, gateFramework, gatePort } from './gated.js';
import { expandScripts, isInstalled, runsGatehouse, usualInvocation } from './scripts.js';
import { DEV_SERVERS, executableOf, findInvocation } from './servers.js';
import { runNext, runNextCommand, runUngated } from './ungated.js';

const EXAMPLES = ['', ' -- npm run dev', ' --proxy 8080'].map((rest) => `  npx --no-install gatehouse dev${rest}`);

async function serveFiles(): Promise<void> {
  exitOnSignals();
  announceSite((await startServer(loadProject)).url);
}

function runUsual(layout: Layout): Promise<void> {
  const usual = usualInvocation(layout);
  if (!usual) return serveFiles();
  const isNext = usual.server === DEV_SERVERS.next;
  if (isInstalled(usual)) return isNext ? runNext(usual) : gateFramework(usual);
  const missing = `${executableOf(usual.server)} is not installed`;
  if (isNext) throw new Error(`${missing}. Install the project's packages.`);
  console.error(`${missing}, so the built files are served in place of its dev server.`);
  return serveFiles();
}

function runGiven(command: string[], layout: Layout, proxy: number | undefined): Promise<void> {
  const line = expandScripts(command.join(' '), layout);
  if (runsGatehouse(line)) {
    console.error('That command would start Gatehouse again, so the site is served as if none had been given.');
    return runUsual(layout);
  }
  const found = findInvocation(line);
  if (proxy !== undefined) return gateCommand(command, line, layout, proxy);
  if (found?.server === DEV_SERVERS.next) return runNextCommand(command, line);
  // Any other command may be a script, or a server that mounts Gatehouse itself and needs PORT for its own.
  const isDevScript = layout.kind in DEV_SERVERS && command.includes('dev');
  const isServer = found || (layout.kind !== 'next' && (layout.packages.vite || isDevScript));
  return isServer ? gateCommand(command, line, layout) : runUngated(command, line);
}

async function dev(command: string[], options: { proxy?: string; static?: boolean }): Promise<void> {
  const layout = readLayout();
  const proxy = options.proxy === undefined ? undefined : parsePort('--proxy', options.proxy);
  if (options.static && (command.length > 0 || proxy !== undefined || layout.kind === 'next')) {
    throw new Error('--static serves built files alone: it does not go with a command, --proxy or Next.js.');
  }
  if (options.static) return serveFiles();
  if (command.length > 0) return runGiven(command, layout, proxy);
  return proxy === undefined ? runUsual(layout) : gatePort(proxy, layout);
}

/** Registers `gatehouse dev`. */
export function addDevCommand(program: Command): void {
  program
    .command('dev')
    .description('run this project on your machine behind the gate, with a store and secrets')
    .argument('[command...]', "a command to run in place of the framework's dev server, after --")
    .option('--proxy <port>', 'put the gate in front of the server on this port')
    .option('--static', "serve the built files, and not the framework's dev server")
    .addHelpText('after', `\nExamples:\n${EXAMPLES.join('\n')}`)
    .action(dev);
}
