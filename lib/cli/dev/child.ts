import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { delimiter } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import type { Variables } from '../../core/runtime.js';
import { binFolders } from './scripts.js';

/** A command and its arguments, or a line for the shell. */
export type Runnable = string[] | string;

/** What a server has printed: the end of the text, without colours, and when. */
export interface Output {
  text: string;
  printedAt: number;
}

const IS_WINDOWS = process.platform === 'win32';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const GRACE_MS = 3000;
const KEPT_CHARACTERS = 65_536;

function start(command: Runnable, given: Variables, options: Parameters<typeof spawn>[2]): ChildProcess {
  const [name = '', ...args] = [command].flat();
  const env = { ...given, PATH: [...binFolders(), process.env.PATH].join(delimiter) };
  // On Windows a package's command is a .cmd file, which only a shell can run.
  return spawn(name, args, { env, shell: IS_WINDOWS || typeof command === 'string', ...options });
}

async function statusOf(child: ChildProcess): Promise<number> {
  const [status, signal] = await once(child, 'exit').catch((error) => {
    const cause = error.code === 'ENOENT' ? 'there is no such command' : error.message;
    throw new Error(`Cannot run ${child.spawnfile}: ${cause}.`);
  });
  return status ?? 128 + Reflect.get(constants.signals, signal);
}

/** Signals a child and whatever it started. */
function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  if (pid === undefined) return;
  try {
    if (IS_WINDOWS) spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
    else process.kill(-pid, signal);
  } catch {
    // They have all ended.
  }
}

/** Runs a command on this terminal to its end, and then ends this process with the same status. */
export async function runToEnd(command: Runnable, env: Variables): Promise<never> {
  const child = start(command, env, { stdio: 'inherit' });
  for (const signal of SIGNALS) process.on(signal, () => child.kill(signal));
  process.exit(await statusOf(child));
}

/**
 * Runs a server in a process group of its own, and passes its output on. When it ends, the rest of the group is
 * ended, and then this process with the same status. So `ended` settles only if the server cannot start.
 */
export function runWatched(command: Runnable, env: Variables): { output: Output; ended: Promise<never> } {
  const colours = process.stdout.isTTY && !env.NO_COLOR ? { FORCE_COLOR: '1' } : {};
  const child = start(command, { ...colours, ...env }, { stdio: ['inherit', 'pipe', 'pipe'], detached: !IS_WINDOWS });
  const output = { text: '', printedAt: performance.now() };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.on('data', (chunk: Buffer) => {
      process[name].write(chunk);
      output.text = stripVTControlCharacters(output.text + chunk).slice(-KEPT_CHARACTERS);
      output.printedAt = performance.now();
    });
  }

  const kill = (): void => signalGroup(child, 'SIGKILL');
  process.once('exit', kill);
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      signalGroup(child, signal);
      setTimeout(kill, GRACE_MS);
    });
  }

  async function end(): Promise<never> {
    const closed = new Promise((resolve) => child.once('close', resolve));
    const status = await statusOf(child);
    signalGroup(child, 'SIGTERM');
    await Promise.race([closed, sleep(GRACE_MS)]);
    process.exit(status);
  }
  return { output, ended: end() };
}
