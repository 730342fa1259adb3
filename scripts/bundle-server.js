// Replaces the built `gatehouse/server` with a bundle, since finding and reading hundreds of files is most of a cold
// start. Whatever lib/ loads by import() is a chunk of its own. The other built files stay, for the command line.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { build, transform } from 'esbuild';
import { licencesOf } from './licences.js';

const FOLDER = resolve('dist/server');
const ENTRY = join(FOLDER, 'index.js');
const REFRESH = resolve('dist/features/refresh/index.js');
const ERRORS = resolve('dist/core/errors.js');

/** The adapters tell Gatehouse's errors by their class, so the bundle must throw the same one, and not a copy. */
const sharedErrors = {
  name: 'shared-errors',
  setup(bundler) {
    // Every chunk is written beside the entry, so one relative path serves them all.
    bundler.onResolve({ filter: /\/errors\.js$/ }, ({ path, resolveDir }) =>
      join(resolveDir, path) === ERRORS ? { path: '../core/errors.js', external: true } : undefined,
    );
  },
};

/** @vercel/functions is CommonJS and has no subpath for `waitUntil`, so all of it would come, with a part of Vercel's CLI. */
const waitUntilAlone = {
  name: 'wait-until-alone',
  setup(bundler) {
    const resolveDir = dirname(createRequire(ENTRY).resolve('@vercel/functions'));
    const contents = "export { waitUntil } from './wait-until.js';";
    bundler.onResolve({ filter: /^@vercel\/functions$/ }, ({ path }) => ({ path, namespace: 'part' }));
    bundler.onLoad({ filter: /./, namespace: 'part' }, () => ({ contents, resolveDir }));
  },
};

/** A third of what nodemailer's SMTP client brings is for attachments: a table of file types and an HTTP client. No mail has one. */
const noAttachments = {
  name: 'no-attachments',
  setup(bundler) {
    const contents = `function refuse() { throw new Error('This bundle cannot send attachments.'); }
export { refuse as default, refuse as detectExtension, refuse as detectMimeType };`;
    bundler.onLoad({ filter: /nodemailer.dist.esm.(mime-funcs.mime-types|fetch.index)\.js$/ }, () => ({ contents }));
  },
};

/** zxcvbn's package has one entry for all its lists, of which only the passwords are used. */
const passwordsAlone = {
  name: 'passwords-alone',
  setup(bundler) {
    bundler.onLoad({ filter: /language-common.dist.(adjacencyGraphs|diceware)\.json\.mjs$/ }, () => ({
      contents: 'export default undefined;',
    }));
  },
};

/** apache-md5 is CommonJS, and a bundle of ES modules has no `require` with which to load node:crypto. */
const cryptoByImport = {
  name: 'crypto-by-import',
  setup(bundler) {
    bundler.onResolve({ filter: /^crypto$/ }, ({ path, importer }) =>
      importer.includes('apache-md5') ? { path, namespace: 'builtin' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, () => ({
      contents: "export { createHash } from 'node:crypto';",
    }));
  },
};

/**
 * esbuild makes a chunk for each set of entries that share a file, and would cut what a refresh needs into dozens. When
 * every lazy part imports the entry and the refresh too, each of those is shared by all, and stays in one chunk.
 */
const fewFirstChunks = {
  name: 'few-first-chunks',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, async ({ kind, path, resolveDir }) => {
      if (kind !== 'dynamic-import') return undefined;
      const found = await bundler.resolve(path, { kind: 'import-statement', resolveDir });
      if (found.external || found.errors.length > 0) return found;
      const name = found.path.slice(process.cwd().length + 1).replace(/[\\/]index\.js$/, '');
      return { path: name.replaceAll('\\', '/'), namespace: 'lazy', pluginData: found.path };
    });
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ pluginData }) => ({
      contents: [ENTRY, REFRESH, pluginData].map((file) => `export * from ${JSON.stringify(file)};`).join(''),
      resolveDir: '.',
    }));
  },
};

// A chunk's name changes with its contents, so an earlier build's would stay.
for (const name of readdirSync(FOLDER)) if (name.startsWith('bundled-')) rmSync(join(FOLDER, name));

// Not minified, so that a stack trace has real names, and each part is headed by the file that it came from.
const { metafile } = await build({
  entryPoints: [ENTRY],
  outdir: FOLDER,
  chunkNames: 'bundled-[name]-[hash]',
  allowOverwrite: true,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  metafile: true,
  logLevel: 'warning',
  plugins: [sharedErrors, waitUntilAlone, noAttachments, passwordsAlone, cryptoByImport, fewFirstChunks],
});

/** Whether a chunk that no refresh loads is mostly packages' code, or a translation. Only those are minified. */
function isBulk({ inputs, bytes }) {
  if ([ENTRY, REFRESH].some((first) => relative('.', first) in inputs)) return false;
  const parts = Object.entries(inputs).filter(([name]) => /node_modules\/|core\/catalogue\//.test(name));
  return parts.reduce((sum, [, part]) => sum + part.bytesInOutput, 0) > 0.6 * bytes;
}

// This keeps the function under its limit. Escaped, Japanese and Chinese would take twice the room.
const compact = { minify: true, keepNames: true, format: 'esm', charset: 'utf8' };
for (const [file, output] of Object.entries(metafile.outputs))
  if (isBulk(output)) writeFileSync(file, (await transform(readFileSync(file), compact)).code);
writeFileSync(join(FOLDER, 'THIRD-PARTY-LICENCES.txt'), licencesOf(metafile));
