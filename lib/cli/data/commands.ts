import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { listCredentials } from '../../accounts/credentials/index.js';
import { createKey, keySettings } from '../../features/api-keys/keys.js';
import { getAllKeys, revokeAnyKey } from '../../features/api-keys/routes.js';
import { exportAudit, listAudit } from '../../features/audit/routes.js';
import * as clientRoutes from '../../features/oauth/routes/clients.js';
import { createShare, getShares, revokeShare } from '../../features/shares/routes/shares.js';
import { parse } from '../../web/input.js';
import { whole } from '../../web/lists.js';
import { addFileCommands } from './files.js';
import { collect, dataCommand, destructiveCommand, findAccount, makingLink, type Work } from './operator.js';
import { addSitePasswordCommand } from './site-password.js';
import { addUserCommands } from './users.js';

const listKeys: Work = async (call, given) =>
  given.user ? whole(listCredentials(await findAccount(call, given.user)).apiKeys) : collect(getAllKeys, call, given);

const createKeyFor: Work = async (call, { user, ...given }) =>
  createKey(call, await findAccount(call, user), parse(keySettings(call.config), given));

const showAudit: Work = async (call, { limit, ...given }) => {
  if (!given.format) return collect(listAudit, call, { ...given, limit: limit ?? 100 });
  const { body } = await exportAudit.perform(call, given);
  if (body) await pipeline(body, process.stdout, { end: false });
  return undefined;
};

function addKeyCommands(keys: Command): void {
  dataCommand(keys, 'list', 'list API keys', listKeys).option('--user <user>', "only this user's");
  dataCommand(keys, 'create <user> <name>', 'make a key, which is shown this once', createKeyFor)
    .option('--role <role>', "the lowest when left out, and never above the user's")
    .option('--expires-at <time>', 'a date or a time; UTC unless it names a zone');
  destructiveCommand(keys, 'revoke <id>', 'revoke a key', revokeAnyKey.perform);
}

function addClientCommands(clients: Command): void {
  dataCommand(clients, 'list', 'list OAuth clients', clientRoutes.getClients.perform);
  dataCommand(
    clients,
    'create <name>',
    'create a client; a secret is shown this once',
    clientRoutes.createClient.perform,
  )
    .requiredOption('--type <type>', 'confidential or public')
    .option('--redirect-uris <uri...>')
    .option('--post-logout-redirect-uris <uri...>')
    .option('--grant-types <type...>', 'authorization_code, refresh_token, client_credentials or device_code')
    .option('--scopes <scope...>', 'the most that it may ask for')
    .option('--groups <names>', 'only users in one of these may use it; with commas between them')
    .option('--pkce <need>', 'required, or optional for a confidential client that cannot send it')
    .option('--role <role>', 'for client credentials');
  destructiveCommand(clients, 'rotate <id>', "replace a client's secret", clientRoutes.rotateClientSecret.perform);
  destructiveCommand(clients, 'delete <id>', 'delete a client and end its tokens', clientRoutes.deleteClient.perform);
}

function addShareCommands(shares: Command): void {
  dataCommand(shares, 'list', 'list share links and site passwords', getShares.perform);
  dataCommand(shares, 'create <path>', 'make a link that opens a path for reading', makingLink(createShare.perform))
    .requiredOption('--expires-at <time>', 'a date or a time; UTC unless it names a zone')
    .option('--max-uses <count>', 'how many browsers may open it')
    .option('--name <note>', 'who it is for');
  addSitePasswordCommand(shares);
  destructiveCommand(shares, 'revoke <id>', 'revoke a share link or a site password', revokeShare.perform);
}

/** Registers the commands that work on the store. They run the same routes as the console. */
export function addDataCommands(program: Command): void {
  addUserCommands(program);
  addKeyCommands(program.command('keys').description('manage API keys'));
  addClientCommands(program.command('clients').description('manage OAuth clients'));
  addShareCommands(program.command('shares').description('manage share links and site passwords'));
  dataCommand(program, 'audit', 'show the audit log, newest first', showAudit)
    .option('--user <user>', 'as actor or as target')
    .option('--action <action>')
    .option('--from <time>')
    .option('--to <time>')
    .option('--limit <count>', 'stop after so many; 100 when left out')
    .addOption(
      new Option('--format <format>', 'export every event that fits')
        .choices(['csv', 'jsonl'])
        .conflicts(['json', 'limit']),
    );
  addFileCommands(program);
}
