// Installs and builds whatever is missing or stale. All output goes to stderr, to leave stdout to the command after.
import { execSync } from 'node:child_process';
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) run('npm ci --include=dev');

if (readdirSync('lib', { recursive: true }).some((file) => changedAt(`lib/${file}`) > changedAt('dist/.built'))) {
  rmSync('dist', { recursive: true, force: true });
  run('npm run --silent build');
  writeFileSync('dist/.built', '');
}
