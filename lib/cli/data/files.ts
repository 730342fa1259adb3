import { createWriteStream, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { record } from '../../accounts/audit/actions.js';
import { accountOf } from '../../accounts/users/account.js';
import { adminRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import type { UserCall } from '../../web/call.js';
import { decodeText } from '../../web/text.js';
import type { Line } from '../backup/backup.js';
import { backUp } from '../backup/backup.js';
import type { Restored } from '../backup/contents.js';
import { readBackup } from '../backup/read.js';
import { replace } from '../backup/replace.js';
import { restore } from '../backup/restore.js';
import { addImportCommand } from './import.js';
import { confirm, dataCommand, type Work } from './operator.js';
import { PARTLY_DONE, printable, progress } from './output.js';
import { readUpTo } from './read-file.js';

/** Node holds no longer string. */
const MAX_BACKUP_MB = 500;

/** Written under another name first, so that a backup that fails leaves nothing that looks like one. */
async function writeBackup(
  services: Services,
  file: string,
): Promise<{ users: number; events: number; checksum: string }> {
  const [draft, report] = [`${file}.${process.pid}.part`, progress('Backing up')];
  const written = { users: 0, events: 0, checksum: '' };
  async function* text(): AsyncGenerator<string> {
    let lines = 0;
    for await (const line of backUp(services)) {
      if (line.type === 'user') written.users += 1;
      if (line.type === 'event') written.events += 1;
      if (line.type === 'end') written.checksum = line.sha256;
      report(++lines);
      yield `${JSON.stringify(line)}\n`;
    }
  }
  try {
    await pipeline(text, createWriteStream(draft, { mode: 0o600, flush: true }));
    if (statSync(draft).size > MAX_BACKUP_MB * 1e6)
      throw new Error(`The backup passes ${MAX_BACKUP_MB} MB, which restore cannot read.`);
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
  return written;
}

const backUpToFile: Work = async (call, { file = '', force }) => {
  if (existsSync(file) && !force) throw new Error(`${file} exists. Choose another name, or add --force.`);
  const { users, events } = await writeBackup(call.services, file);
  await record(call, 'backup_made', { detail: `${users} users` });
  return { file, users, events };
};

/** What someone should know before they choose this backup over the store. */
function describeBackup({ config }: UserCall, lines: Line[]): string {
  const users = lines.flatMap((line) => (line.type === 'user' ? [accountOf(line.fields)] : []));
  const admins = users.filter(({ role, disabled }) => role === adminRole(config) && !disabled);
  const madeAt = lines[0]?.type === 'gatehouse-backup' ? lines[0].createdAt : '';
  return `The backup is from ${printable(madeAt)}. Users: ${users.length}. Enabled administrators: ${admins.length}.`;
}

async function replaceWith(call: UserCall, file: string, lines: Line[], yes: unknown): Promise<Restored> {
  console.error(describeBackup(call, lines));
  if (!yes)
    await confirm('This will undo all that has changed since, sign everyone out and close the site meanwhile. Go on?');
  console.error('The site is closed until this ends. If it is cut short, run it again.');
  async function keepCopy(services: Services): Promise<string> {
    const copy = `${file}.replaced-${new Date(services.now()).toISOString().replace(/\W/g, '')}`;
    const { checksum } = await writeBackup(services, copy);
    console.error(`Saved what the store had as ${copy}. To undo, restore that with --replace.`);
    return checksum;
  }
  return replace(call.services, lines, { keepCopy, onProgress: progress('Restoring') });
}

const restoreFile: Work = async (call, { file = '', merge, replace: replaces }, { yes }) => {
  const lines = readBackup(decodeText(readUpTo(file, MAX_BACKUP_MB)));
  const result = replaces
    ? await replaceWith(call, file, lines, yes)
    : await restore(call.services, lines, { merge: Boolean(merge), onProgress: progress('Restoring') });
  await record(call, 'backup_restored', { detail: `${result.users} users${replaces ? ', replacing the store' : ''}` });
  for (const name of result.clashes)
    console.error(`Left out ${printable(name)}: another user has the name or the e-mail.`);
  for (const name of result.movedIdentities ?? [])
    console.error(`Restored ${printable(name)} without a linked sign-in that is another user's now.`);
  for (const name of result.lostRecoveryCodes ?? [])
    console.error(
      `Restored ${printable(name)} without the recovery codes that the store no longer had. They may need new ones.`,
    );
  for (const path of result.sitePasswords ?? [])
    console.error(
      `${printable(path)} has the site password that it had at the backup. If that was changed since, change it again.`,
    );
  if (result.spentLinks)
    console.error(
      `Left out ${result.spentLinks} invitations and share links that have been used, revoked or have expired. A site password that was changed since counts as one: set it again.`,
    );
  if (result.lostAuthenticators > 0) {
    console.error(
      `${result.lostAuthenticators} users' authenticators need an AUTH_SECRET or AUTH_SIGNING_KEY from the time of the backup. List one again.`,
    );
  }
  for (const role of result.unknownRoles)
    console.error(`The config lacks the role ${printable(role)}. Add it, or run gatehouse users move-role.`);
  if (result.clashes.length + result.lostAuthenticators + result.unknownRoles.length > 0 || result.movedIdentities)
    process.exitCode = PARTLY_DONE;
  return result;
};

/** Registers `gatehouse import`, `backup` and `restore`. */
export function addFileCommands(program: Command): void {
  addImportCommand(program);
  dataCommand(
    program,
    'backup <file>',
    'save everything but sessions; the file holds password hashes',
    backUpToFile,
  ).option('--force', 'replace the file if it exists');
  dataCommand(program, 'restore <file>', 'load a backup into a store without users', restoreFile)
    .option('--merge', 'add the users and clients that a store lacks, and replace nothing')
    .addOption(new Option('--replace', 'go back to the backup, after saving what the store has').conflicts('merge'))
    .option('-y, --yes', 'with --replace, do not ask first');
}
