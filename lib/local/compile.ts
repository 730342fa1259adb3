import { existsSync, mkdtempSync, readdirSync, rm, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { isRunning } from './processes.js';

/** What a module exports. */
export type Exports = Record<string, unknown>;

/** The first of `name.ts`, `name.js` and their kin that exists. */
export function findSource(name: string): string | undefined {
  return ['ts', 'mts', 'js', 'mjs'].map((extension) => `${name}.${extension}`).find((file) => existsSync(file));
}

/** What CommonJS source expects to find, and an ES module lacks. */
function commonJsNames(file: string): string {
  const [name, folder] = [JSON.stringify(file), JSON.stringify(dirname(file))];
  return `var require = process.getBuiltinModule('module').createRequire(${name}), __filename = ${name}, __dirname = ${folder};`;
}

/**
 * A folder inside the project, where a module finds the project's packages. Its name is new each time, because Node
 * caches modules by name. A process that is killed leaves it behind, so it hides itself from git and the next one removes it.
 */
function makeScratchFolder(): string {
  for (const name of readdirSync('.')) {
    const owner = /^\.gatehouse-(\d+)-\w{6}$/.exec(name)?.[1];
    // One that another user left may not be ours to remove, and does no harm.
    if (owner && !isRunning(Number(owner))) rm(name, { recursive: true }, () => undefined);
  }
  const folder = mkdtempSync(resolve(`.gatehouse-${process.pid}-`));
  writeFileSync(join(folder, '.gitignore'), '*\n');
  return folder;
}

/** Compiles and runs a project's file afresh, whether TypeScript, ESM or CommonJS. Gives the files it was made of too. */
export async function importSource(file: string): Promise<{ exports: Exports; inputs: string[] }> {
  const source = resolve(file);
  const { outputFiles, metafile } = await build({
    entryPoints: [source],
    absWorkingDir: process.cwd(),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: `node${process.versions.node}`,
    banner: { js: commonJsNames(source) },
    define: {
      'import.meta.url': JSON.stringify(pathToFileURL(source).href),
      'import.meta.filename': JSON.stringify(source),
      'import.meta.dirname': JSON.stringify(dirname(source)),
    },
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  const folder = makeScratchFolder();
  const compiled = join(folder, 'module.mjs');
  writeFileSync(compiled, outputFiles[0]?.contents ?? '');
  try {
    const exports = await import(pathToFileURL(compiled).href);
    return { exports, inputs: Object.keys(metafile.inputs).map((input) => resolve(input)) };
  } catch (cause) {
    const text = cause instanceof Error ? cause.message : String(cause);
    throw new Error(`${file}: ${text.replaceAll(compiled, file)}`, { cause });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
