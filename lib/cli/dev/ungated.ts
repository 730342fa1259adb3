import type { Variables } from '../../core/runtime.js';
import { readVariable } from '../../core/settings.js';
import { parsePort, readEnvironment, startSupplies } from '../../local/environment.js';
import { announceSite } from './announce.js';
import { type Runnable, runToEnd, runWatched } from './child.js';
import { FRAMEWORK_ADDRESS, findPort, freePort, unused } from './ports.js';
import { type Invocation, onPort, portIn } from './servers.js';

/** The variables of a command that takes the site's port itself. Port 0 is settled here, since `AUTH_URL` must name it. */
async function prepare(asked: string | undefined): Promise<{ port: number; env: Variables }> {
  const shell = { ...process.env };
  const given = parsePort("The command's port", asked || '3000');
  const port = given || (await freePort());
  const supply = await startSupplies(`http://localhost:${port}`);
  return { port, env: { ...shell, ...(await supply()), ...(given === 0 && { PORT: String(port) }) } };
}

async function watchNext(command: Runnable, port: number, env: Variables): Promise<void> {
  const search = { expected: await unused([port]), banner: FRAMEWORK_ADDRESS, awaitsBanner: true };
  const { output, ended } = runWatched(command, env);
  const taken = await Promise.race([ended, findPort(search, output)]);
  announceSite(`http://localhost:${taken}`);
}

/** Starts Next.js, which runs the gate itself, on the site's port. */
export async function runNext(invocation: Invocation): Promise<void> {
  const { port, env } = await prepare(readVariable(readEnvironment(), 'PORT') ?? portIn(invocation.args));
  await watchNext(onPort(invocation, port), port, env);
}

/** Runs a command that starts Next.js, as it was given. */
export async function runNextCommand(command: string[], line: string): Promise<void> {
  const { port, env } = await prepare(portIn(line) ?? process.env.PORT);
  await watchNext(command, port, env);
}

/** Gives a command the store and the secrets, and says that it gets no more. */
export async function runUngated(command: string[], line: string): Promise<void> {
  const { env } = await prepare(portIn(line) ?? process.env.PORT);
  console.error(
    'This command gets the store and the secrets, but Gatehouse puts no gate in front of it.\n' +
      'To gate a server that it starts: npx --no-install gatehouse dev --proxy <its port> -- <command>',
  );
  await runToEnd(command, env);
}
