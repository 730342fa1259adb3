import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { delimiter, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Variables } from '../core/runtime.js';
import { inFrontOf, tunnelTo } from '../local/dev-server.js';
import { parsePort, readPort, startSupplies } from '../local/environment.js';
import { readLayout } from '../local/layout.js';
import { loadProject } from '../local/project.js';
import { exitOnSignals, runServer } from '../local/server.js';

const VITE_PORT = 5173;

/** The port that a command's own `--port` or `-p` names. */
function portIn(command: string[]): number | undefined {
  const text = / (?:--port|-p)[ =](\d+)\b/.exec(command.join(' '))?.[1];
  return text === undefined ? undefined : parsePort("The command's port", text);
}

/** Runs a command to its end, and then ends this process with the same status. */
async function runCommand([name = '', ...args]: string[], given: Variables): Promise<never> {
  const env = { ...given, PATH: [resolve('node_modules/.bin'), process.env.PATH].join(delimiter) };
  // On Windows a package's command is a .cmd file, which only a shell can run.
  const child = spawn(name, args, { env, stdio: 'inherit', shell: process.platform === 'win32' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = await once(child, 'exit').catch((error) => {
    throw new Error(`Cannot run ${name}: ${error.code === 'ENOENT' ? 'there is no such command' : error.message}.`);
  });
  process.exit(status ?? 128 + Reflect.get(constants.signals, signal));
}

async function dev(command: string[], options: { proxy?: string }): Promise<void> {
  // A framework loads the .env files by its own rules, so its command gets only Gatehouse's variables from them.
  const shell = { ...process.env };
  const { kind } = readLayout();
  if (kind === 'next' && command.length === 0) {
    throw new Error('Next.js runs the gate itself. Use: npx gatehouse dev -- next dev');
  }
  const usual = kind === 'vite' && command.length > 0 ? (portIn(command) ?? VITE_PORT) : undefined;
  const upstream = options.proxy === undefined ? usual : parsePort('--proxy', options.proxy);

  if (upstream === undefined && command.length > 0) {
    const supply = await startSupplies(`http://localhost:${portIn(command) ?? (shell.PORT || 3000)}`);
    return runCommand(command, { ...shell, ...(await supply()) });
  }
  if (command.length === 0) exitOnSignals();
  if (upstream === undefined) return void (await runServer(loadProject));

  if (upstream === readPort()) throw new Error(`The dev server and Gatehouse cannot share port ${upstream}. Set PORT.`);
  const supplied = await runServer(async () => inFrontOf(upstream, await loadProject()), tunnelTo(upstream));
  console.log(`Open that address. Its pages come from port ${upstream}, which has no login of its own.`);
  // PORT is Gatehouse's here. A dev server that reads it must get its own.
  if (command.length > 0) await runCommand(command, { ...shell, ...supplied, PORT: String(upstream) });
}

/** Registers `gatehouse dev`. */
export function addDevCommand(program: Command): void {
  program
    .command('dev')
    .description("serve this project on your machine, or run a framework's dev server with a store and secrets")
    .argument('[command...]', 'a command to run, after --')
    .option('--proxy <port>', `put the gate in front of the dev server on this port (for Vite: ${VITE_PORT})`)
    .addHelpText('after', '\nExamples:\n  gatehouse dev\n  gatehouse dev -- next dev\n  gatehouse dev -- vite')
    .action(dev);
}
