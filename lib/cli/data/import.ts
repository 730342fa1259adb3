import { basename } from 'node:path';
import type { Command } from 'commander';
import { importUsers } from '../../features/import/import.js';
import { readOptions } from '../../features/import/options.js';
import { readFiles } from '../../features/import/read.js';
import { listCounts, nameOfPlace } from '../../features/import/report.js';
import { dataCommand, type Work } from './operator.js';
import { PARTLY_DONE, printable, progress } from './output.js';
import { readUpTo } from './read-file.js';

const MAX_IMPORT_MB = 100;

const importFiles: Work = async (call, { file = '', more = [], ...given }, { json }) => {
  const options = readOptions(call.config, Object.entries(given));
  const paths = [file, more].flat();
  const files = paths.map((path) => ({ name: basename(path), bytes: readUpTo(path, MAX_IMPORT_MB) }));
  const report = await importUsers(call, await readFiles(files, options), options, progress('Importing'));
  const { errors, warnings, roles, kept, lost, renamedGroups } = report;
  if (errors.length > 0) process.exitCode = PARTLY_DONE;
  if (json) return report;
  for (const note of [...errors, ...warnings]) console.error(printable(`Row ${nameOfPlace(note)}: ${note.message}`));
  return {
    ...{ ...report, errors: errors.length, warnings: warnings.length },
    ...{ roles: listCounts(roles), kept: listCounts(kept), lost: listCounts(lost) },
    renamedGroups: Object.entries(renamedGroups).map((names) => names.join('=')),
  };
};

const gather = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Registers `gatehouse import`. */
export function addImportCommand(program: Command): void {
  dataCommand(
    program,
    'import <file> [more...]',
    "import users from another product's export, CSV or JSON",
    importFiles,
  )
    .option('--dry-run', 'check the files, and change nothing')
    .option('--update', 'update the users that an earlier import brought')
    .option('--columns <pairs>', 'map columns, as in Login=username,Gesperrt=disabled', gather)
    .option('--roles <pairs>', 'map roles, as in owner=admin', gather)
    .option('--ignore <columns>', 'leave columns out', gather)
    .option('--unsalted', 'the SHA-256 hashes have no salt');
}
