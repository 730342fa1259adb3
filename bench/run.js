// Runs the named parts, or all of them, each in a new process.
import { execFileSync } from 'node:child_process';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';

const PARTS = [
  'function-start',
  'second-view',
  'login',
  'gate',
  'cold-start',
  'scale',
  'many-users',
  'cost',
  'introspection',
  'outage',
  'verify',
];
const named = process.argv.slice(2);
const unknown = named.find((part) => !PARTS.includes(part));
if (unknown) throw new Error(`There is no part "${unknown}". The parts are: ${PARTS.join(', ')}.`);

console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}`);
for (const part of named.length > 0 ? named : PARTS) {
  const before = loadavg()[0];
  execFileSync(process.execPath, ['--expose-gc', join(import.meta.dirname, `${part}.js`)], {
    stdio: 'inherit',
    // Better Auth reads these, whatever its options say.
    env: { ...process.env, NODE_ENV: 'production', BETTER_AUTH_TELEMETRY: '0', BETTER_AUTH_TELEMETRY_ENDPOINT: '' },
  });
  console.log(`\nLoad average: ${before.toFixed(1)} before, ${loadavg()[0].toFixed(1)} after.`);
}
