// Installs Auth.js and Better Auth, which are too heavy for `npm test`, and has each sign in with Gatehouse in a browser.
import { execFileSync } from 'node:child_process';

const run = (command, ...args) => execFileSync(command, args, { stdio: ['ignore', 'inherit', 'inherit'] });

run('node', 'scripts/ready.js');
run('npm', 'ci', '--prefix', 'tools/clients', '--prefer-offline', '--no-audit', '--no-fund');
run('node_modules/.bin/playwright', 'test', '--config', 'tools/clients');
