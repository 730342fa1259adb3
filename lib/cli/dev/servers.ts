import type { Kind } from '../../local/frameworks.js';

/** How a framework's dev server is started. */
export interface DevServer {
  /** Its usual command. The first word is the package's executable. */
  command: string;
  /** What follows that word in a command that starts the server, and not a build. */
  starts: RegExp;
  /** The flags besides `--port` that keep it on loopback and out of the browser. */
  flags: string;
  /** Whether it runs on Vite, which hands out the project's files. */
  isVite: boolean;
}

const HOST = '--host 127.0.0.1';
const VITE = { command: 'vite dev', starts: /^( (dev|serve)\b| -|$)/, flags: HOST, isVite: true };

/** By framework. Next.js runs the gate itself, so it keeps its own host. */
export const DEV_SERVERS: Partial<Record<Kind, DevServer>> = {
  next: { command: 'next dev', starts: /^( (dev|start)\b| -|$)/, flags: '', isVite: false },
  astro: { command: 'astro dev', starts: /^ dev\b/, flags: HOST, isVite: true },
  sveltekit: VITE,
  nuxt: { command: 'nuxt dev', starts: /^ dev\b/, flags: HOST, isVite: true },
  'react-router': { command: 'react-router dev', starts: /^ dev\b/, flags: HOST, isVite: true },
  vitepress: { command: 'vitepress dev', starts: /^(?! (build|preview|serve|init)\b)/, flags: HOST, isVite: true },
  docusaurus: { command: 'docusaurus start', starts: /^ start\b/, flags: `${HOST} --no-open`, isVite: false },
  storybook: { command: 'storybook dev', starts: /^ dev\b/, flags: `${HOST} --no-open`, isVite: true },
  vite: VITE,
};

/** The dev server that a command line starts, and that line in three parts. */
export interface Invocation {
  server: DevServer;
  before: string;
  /** From after the executable's name to the end of its arguments. */
  args: string;
  after: string;
}

/** The name of a dev server's executable. */
export function executableOf({ command }: DevServer): string {
  return command.replace(/ .*/, '');
}

/** Finds the dev server in a command line, which may hold other commands too. */
export function findInvocation(line: string): Invocation | undefined {
  for (const server of Object.values(DEV_SERVERS)) {
    const name = executableOf(server).replace('nuxt', 'nux[ti]');
    // Quotes around arguments come in pairs. A single one closes the string that the command is in.
    const call = new RegExp(
      `(?<=^|[\\s"'/])(${name}(?:\\.[cm]?js)?)((?: +(?:[^\\s&|;"'<>]|(?<=[ =])(["'])[^"']*\\3)+)*)(?![\\w:/.-])`,
      'g',
    );
    for (const { 0: whole, 1: word = '', 2: args = '', index } of line.matchAll(call)) {
      if (!server.starts.test(args)) continue;
      return { server, before: line.slice(0, index) + word, args, after: line.slice(index + whole.length) };
    }
  }
  return undefined;
}

/** The port that a command line's own `--port` or `-p` names. */
export function portIn(line: string): string | undefined {
  return / (?:--port|-p)[ =](\d+)\b/.exec(line)?.[1];
}

/** The command line, with Gatehouse's choice of port, host and browser in place of its own. */
export function onPort({ server, before, args, after }: Invocation, port: number): string {
  const replaced = server.flags ? /^(--port|-p|--host|-h|--open|-o|--no-open)(=|$)/ : /^(--port|-p)(=|$)/;
  const kept = args.split(/ +(?=-)/).filter((flag) => !replaced.test(flag.replace(/ .*/, '')));
  return `${before}${[...kept, '--port', port, server.flags].join(' ').trimEnd()}${after}`;
}
