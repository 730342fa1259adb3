#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { explain } from '../local/explain.js';

const { version } = createRequire(import.meta.url)('../../package.json');
const program = new Command('gatehouse')
  .description('Self-hosted auth for any Vercel project.')
  .version(version)
  .showHelpAfterError();

/** Loading them all takes a second, so a command that is named here loads alone. */
const COMMANDS = new Map([
  ['init', async () => (await import('./init/command.js')).addInitCommand(program)],
  ['dev', async () => (await import('./dev/command.js')).addDevCommand(program)],
  ['verify', async () => (await import('./verify/command.js')).addVerifyCommand(program)],
  ['doctor', async () => (await import('./doctor/command.js')).addDoctorCommand(program)],
  ['secrets', async () => (await import('./secrets.js')).addSecretsCommand(program)],
  ['users', async () => (await import('./data/commands.js')).addDataCommands(program)],
]);

try {
  const named = COMMANDS.get(process.argv[2] ?? '');
  for (const add of named ? [named] : COMMANDS.values()) await add();
  await program.parseAsync();
} catch (error) {
  console.error(`gatehouse: ${explain(error)}`);
  process.exit(1);
}
