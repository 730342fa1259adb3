import { Argument, type Command, Option } from 'commander';
import { readEntries } from '../core/settings.js';
import { readEnvFile } from '../local/env-files.js';
import { readEnvironment } from '../local/environment.js';
import { generateAdminToken } from '../services/passwords/admin-token.js';
import { SIGNING_SECRETS } from '../services/secrets.js';
import { printAdminTokenHash } from './admin-token.js';

/** Vercel's limit for one variable at the edge. */
export const MAX_VARIABLE_BYTES = 5 * 1024;

/** What a deployment needs generated. */
export const SECRET_NAMES = ['AUTH_SECRET', 'AUTH_SIGNING_KEY', 'ADMIN_TOKEN_HASH'] as const;

type SigningName = keyof typeof SIGNING_SECRETS;
type Step = (entries: string[], name: SigningName) => string[];

interface Options {
  envFile?: string;
  json?: boolean;
  raw?: boolean;
}

/** The steps of a rotation: what each does to a variable's entries, of which the first signs and all verify. */
const STEPS: Record<string, [description: string, step: Step]> = {
  rotate: ['add a new entry that signs at once', (entries, name) => [SIGNING_SECRETS[name](), ...entries]],
  stage: ['add a new entry that only verifies', (entries, name) => [...entries, SIGNING_SECRETS[name]()]],
  promote: [
    'let the staged entry sign',
    (entries, name) => [...several(entries, name).slice(-1), ...entries.slice(0, -1)],
  ],
  retire: ['drop every entry but the one that signs', (entries, name) => several(entries, name).slice(0, 1)],
};

function several(entries: string[], name: string): string[] {
  if (entries.length < 2) throw new Error(`${name} has only one entry. Rotate or stage first.`);
  return entries;
}

/** New values for these variables, and the line that shows the admin token if its hash is one of them. */
export async function generateSecrets(
  names: readonly (typeof SECRET_NAMES)[number][],
): Promise<{ values: Record<string, string>; notice: string | undefined }> {
  const admin = names.includes('ADMIN_TOKEN_HASH') ? await generateAdminToken() : undefined;
  const values = names.map((name) => [name, name === 'ADMIN_TOKEN_HASH' ? admin?.hash : SIGNING_SECRETS[name]()]);
  return { values: Object.fromEntries(values), notice: admin?.notice };
}

/** Variables as the lines of a .env file. */
export function toEnvLines(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, value]) => `${name}=${/^[\w+/=,:-]*$/.test(value) ? value : `'${value}'`}`);
}

function print(values: Record<string, string>, { json, raw }: Options): void {
  if (raw) process.stdout.write(Object.values(values).join(''));
  else console.log(json ? JSON.stringify(values, null, 2) : toEnvLines(values).join('\n'));
}

async function generate(name: (typeof SECRET_NAMES)[number] | undefined, options: Options): Promise<void> {
  if (options.raw && !name) throw new Error('--raw prints one value, so name the variable.');
  const { values, notice } = await generateSecrets(name ? [name] : SECRET_NAMES);
  if (notice) console.error(notice);
  print(values, options);
}

function takeStep(step: Step, name: SigningName, options: Options): void {
  const env = options.envFile === undefined ? readEnvironment() : readEnvFile(options.envFile);
  const entries = readEntries(env, name).map((entry) => entry.replace(/[\r\n]/g, ''));
  const value = step(entries, name).join(',');
  if (value.length > MAX_VARIABLE_BYTES) {
    throw new Error(`${name} would pass Vercel's limit of 5 KB. Retire its old entries first.`);
  }
  console.error(`This is ${name} from ${options.envFile ?? 'the shell or .env.local'}, changed. Set it, then deploy.`);
  print({ [name]: value }, options);
}

function withFormats(command: Command): Command {
  const raw = new Option('--raw', 'print the value alone, to pipe it').conflicts('json');
  return command.option('--json', 'print JSON').addOption(raw);
}

/** Registers `gatehouse secrets`. */
export function addSecretsCommand(program: Command): void {
  const secrets = program
    .command('secrets')
    .description('generate and rotate secrets; prints them and changes no file');
  withFormats(secrets.command('generate', { isDefault: true }))
    .description('print new secrets: all three, or the one named')
    .addArgument(new Argument('[name]').choices(SECRET_NAMES))
    .action(generate);
  for (const [command, [description, step]] of Object.entries(STEPS)) {
    withFormats(secrets.command(command))
      .description(description)
      .addArgument(new Argument('<name>').choices(Object.keys(SIGNING_SECRETS)))
      .option('--env-file <file>', 'read the present value from this file')
      .action((name, options) => takeStep(step, name, options));
  }
  secrets
    .command('hash')
    .description('print ADMIN_TOKEN_HASH for a token that you type or pipe in')
    .option('--generate', 'make a new token, and show it on stderr')
    // Refused by the action, whose message does not repeat the token.
    .allowExcessArguments()
    .action((options, command) => printAdminTokenHash(command.args, options));
}
