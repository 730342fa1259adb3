// Replaces the built hashing worker with a data: URL that holds all of its code. A framework's bundler moves and
// renames files, so a worker that is loaded by its path is not there in a deployment.
import { writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const options = { bundle: true, minify: true, write: false, platform: 'node', format: 'esm', mainFields: ['module'] };
const [{ text }] = buildSync({ ...options, entryPoints: ['lib/services/passwords/worker.js'] }).outputFiles;
// Without a name, each line of a stack trace would quote the whole URL.
const source = Buffer.from(`${text}//# sourceURL=gatehouse-worker.js`).toString('base64');
writeFileSync(
  'dist/services/passwords/worker.js',
  `export const WORKER_URL = 'data:text/javascript;base64,${source}';\n`,
);
