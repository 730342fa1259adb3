import { existsSync } from 'node:fs';
import { findSource } from '../../local/compile.js';
import { readFrameworkConfig } from '../../local/frameworks.js';
import { installedVersion, type Layout } from '../../local/layout.js';
import { MIDDLEWARE_FILES } from '../../local/project.js';
import { readTextFile } from '../../local/text-file.js';
import { appDirectory, astroPages, type Imported, type MountFile, mountFile, ROUTE_MODULE } from './mounts.js';
import { nextFiles } from './next.js';
import { optionsFileFor } from './options.js';

/** The URL path of the function that answers Gatehouse's routes. */
export const FUNCTION_PATH = '/api/gatehouse';

/** Whether the site redirects /a to /a/. */
export function addsSlashes({ vercel }: Layout): boolean {
  const setting = /\btrailingSlash['"]?\s*:\s*(true|['"]always)/;
  return vercel.trailingSlash === true || setting.test(readFrameworkConfig('next', 'astro'));
}

const middleware = (configFile: string): string => `import { createGate } from 'gatehouse/gate';
import authConfig from './${configFile}';

export default createGate(authConfig);

// Vercel reads this from the source text, so it must stay a plain literal.
export const config = { runtime: 'edge' };
`;

const routes = ({ config, options }: Imported): string => `import { createGatehouse } from 'gatehouse/server';
import config from '../${config}';
import options from '../${options}';

export default { fetch: createGatehouse(config, options).fetch };
`;

function nextSourceDir(): '' | 'src/' {
  const hasRoutes = (folder: string): boolean => existsSync(`${folder}app`) || existsSync(`${folder}pages`);
  return !hasRoutes('') && hasRoutes('src/') ? 'src/' : '';
}

/** The installed version counts, because a range may be `latest`. */
function nextMajor({ packages }: Layout): number {
  return Number(/\d+/.exec(installedVersion('next') ?? packages.next ?? '')?.[0] ?? 16);
}

/** The files that may run before every request. Of several, a build may take any. */
export function findMiddleware(layout: Layout): string[] {
  const { entrypoint } = layout.vercel.proxy ?? {};
  if (typeof entrypoint === 'string') return [entrypoint];
  const inNext = ['middleware', ...(nextMajor(layout) >= 16 ? ['proxy'] : [])].flatMap((name) =>
    ['ts', 'tsx', 'js', 'jsx'].map((extension) => `${nextSourceDir()}${name}.${extension}`),
  );
  return (layout.kind === 'next' ? inNext : MIDDLEWARE_FILES).filter((file) => existsSync(file));
}

/** Without "type": "module", Vercel turns .ts and .js into CommonJS, which a function may be unable to load ESM from. */
function vercelExtension({ manifest, packages }: Layout): string {
  if (manifest.type !== 'module') return 'mjs';
  // Vercel compiles with the project's tsconfig.json, and under these settings it cannot find this package's types.
  const isOutdated = /"module(Resolution)?"\s*:\s*"(commonjs|node|node10)"/i.test(
    readTextFile('tsconfig.json')?.text ?? '',
  );
  return packages.typescript && !isOutdated ? 'ts' : 'js';
}

/** The extension of the files that a framework's own bundler compiles. */
export function extensionFor({ packages }: Layout): string {
  return packages.typescript || existsSync('tsconfig.json') ? 'ts' : 'js';
}

/** The config's file, present or to come, and its name in an import. */
export function configFor(layout: Layout): { file: string; imported: string } {
  const inNext = existsSync('tsconfig.json') ? 'ts' : 'js';
  const file = findSource('auth.config') ?? `auth.config.${layout.kind === 'next' ? inNext : vercelExtension(layout)}`;
  return { file, imported: file.replace(/ts$/, 'js') };
}

/** How a file that Node runs imports the config and the options. */
export function importedFor(layout: Layout): Imported {
  const { file, imported } = configFor(layout);
  return { config: imported, options: optionsFileFor(file).replace(/ts$/, 'js') };
}

/** The file that mounts Gatehouse inside this project's framework, present or to come. */
export function mountFor(layout: Layout): (MountFile & { file: string }) | undefined {
  // A bundler finds a .ts file from a .js one only if the import has no extension.
  const { file } = configFor(layout);
  const imported = { config: file.replace(/\.ts$/, ''), options: optionsFileFor(file).replace(/\.ts$/, '') };
  const mount = layout.isMounted ? mountFile(layout.kind, imported) : undefined;
  return mount && { ...mount, file: findSource(mount.name) ?? `${mount.name}.${extensionFor(layout)}` };
}

function routeFiles(layout: Layout): Record<string, string> {
  if (!layout.isMounted) {
    return { [`${FUNCTION_PATH.slice(1)}.${vercelExtension(layout)}`]: routes(importedFor(layout)) };
  }
  const mount = mountFor(layout);
  return {
    ...(mount && { [mount.file]: mount.text }),
    ...(layout.kind === 'astro' && astroPages()),
    ...(layout.kind === 'react-router' && { [`${appDirectory()}/gatehouse.${extensionFor(layout)}`]: ROUTE_MODULE }),
  };
}

/** The files that put Gatehouse into this project, by path, besides the config and the options. */
export function entryFiles(layout: Layout): Record<string, string> {
  if (layout.kind === 'next') {
    const typescript = existsSync('tsconfig.json');
    return nextFiles({ typescript, sourceDir: nextSourceDir(), nextMajor: nextMajor(layout) });
  }
  const { imported } = configFor(layout);
  return {
    [vercelExtension(layout) === 'ts' ? 'middleware.ts' : 'middleware.js']: middleware(imported),
    ...routeFiles(layout),
  };
}
