import { createInterface } from 'node:readline/promises';
import type { Command } from 'commander';
import { adminTokenUser } from '../../accounts/sessions/admin-token.js';
import type { Account } from '../../accounts/users/account.js';
import { findMeant } from '../../accounts/users/lookup.js';
import { createAppend } from '../../core/audit.js';
import { MAX_AUDIT } from '../../core/function-config.js';
import { resolveRuntime } from '../../core/runtime.js';
import { createServices } from '../../services/index.js';
import type { Fields, UserCall } from '../../web/call.js';
import type { ListPage } from '../../web/lists.js';
import type { Route } from '../../web/route.js';
import { NO_ORIGIN, openProject } from '../open-project.js';
import { print, printable } from './output.js';

/** A command's arguments and options, by name. */
export type Given = Record<string, string | undefined>;

/** Does a command's work. What it gives, if anything, is printed. */
export type Work = (
  call: UserCall,
  given: Given,
  shared: { json?: unknown; yes?: unknown },
) => Promise<object | undefined>;

/** Whoever holds the store's credentials can do anything, so the CLI acts as an administrator, and is audited as `cli`. */
async function asOperator({ envFile, json, yes, ...given }: Given, work: Work): Promise<void> {
  const { config, env, close } = await openProject({ envFile });
  try {
    const log = (event: string): void =>
      void (event.endsWith('write_failed') && console.error('The audit log could not be written.'));
    const runtime = resolveRuntime({ env, log });
    const made = createServices(config, runtime);
    // Writing an event trims the log. This folder's config may not be the deployed one, so only the site does that.
    const services = { ...made, appendEvent: createAppend({ ...config, audit: MAX_AUDIT }, made.store, runtime) };
    const request = new Request(services.settings.origin, { headers: { 'user-agent': 'gatehouse CLI' } });
    const user = { ...adminTokenUser(config), id: 'cli', username: 'cli' };
    const result = await work({ config, services, request, user, isForm: false }, given, { json, yes });
    if (result) print(result, { json });
  } finally {
    close();
  }
}

/** Adds a command that works on the store. Gives the command, to which its own options can be added. */
export function dataCommand(parent: Command, usage: string, description: string, work: Work): Command {
  const command = parent.command(usage).description(description);
  return command
    .option('--env-file <file>', 'use the deployed store that this file names')
    .option('--json', 'print JSON')
    .action(() => {
      const named = command.registeredArguments.map((argument, at) => [argument.name(), command.processedArgs[at]]);
      return asOperator({ ...command.opts(), ...Object.fromEntries(named) }, work);
    });
}

/** Asks at the terminal, and throws unless the answer is yes. */
export async function confirm(question: string): Promise<void> {
  if (!process.stdin.isTTY) throw new Error(`${question} Add --yes to confirm.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).finally(() => terminal.close());
  if (!/^\s*y(es)?\s*$/i.test(answer)) throw new Error('Nothing was changed.');
}

/** Adds a command that cannot be undone, and so asks first. `warn` may have more to say before that. */
export function destructiveCommand(
  parent: Command,
  usage: string,
  description: string,
  work: Work,
  warn?: (call: UserCall, given: Given) => Promise<string | undefined>,
): Command {
  return dataCommand(parent, usage, description, async (call, given, shared) => {
    const warning = await warn?.(call, given);
    if (warning) console.error(printable(warning));
    if (!shared.yes) await confirm(`This will ${description}: ${given.user ?? given.id ?? given.from}. Go on?`);
    return work(call, given, shared);
  }).option('-y, --yes', 'do not ask first');
}

/** For a command that prints a link, which would be of no use without the site's URL. */
export function makingLink(work: Work): Work {
  return (call, ...rest) => {
    if (call.services.settings.origin === NO_ORIGIN)
      throw new Error("Set AUTH_URL to the site's address: the link needs it.");
    return work(call, ...rest);
  };
}

/** The account that a name, an e-mail address or an id stands for. */
export async function findAccount({ services }: UserCall, user = ''): Promise<Account> {
  const account = await findMeant(services, user);
  if (!account) throw new Error(`No user has the name, e-mail or id "${user}".`);
  return account;
}

/** Reads a list to its end, or to `limit` items. */
export async function collect<Item>(
  route: Route<ListPage<Item>>,
  call: UserCall,
  { limit, ...query }: Fields,
): Promise<ListPage<Item>> {
  if (limit !== undefined && !/^[1-9]\d*$/.test(String(limit)))
    throw new Error('--limit must be a whole number, 1 or more.');
  const most = Number(limit ?? Infinity);
  const all: ListPage<Item> = { items: [], nextCursor: null };
  do {
    const page = await route.perform(call, {
      ...query,
      limit: Math.min(200, most - all.items.length),
      cursor: all.nextCursor ?? undefined,
    });
    all.items.push(...page.items);
    all.nextCursor = page.nextCursor;
  } while (all.nextCursor && all.items.length < most);
  return all;
}
