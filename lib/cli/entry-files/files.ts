import { existsSync } from 'node:fs';
import { findSource } from '../../local/compile.js';
import { installedVersion, type Layout } from '../../local/layout.js';
import { MIDDLEWARE_FILES } from '../../local/project.js';
import { readTextFile } from '../../local/text-file.js';
import { nextFiles } from './next.js';

/** The URL path of the function that answers Gatehouse's routes. */
export const FUNCTION_PATH = '/api/gatehouse';

const CONFIG = `import { defineConfig } from 'gatehouse';

// A path that no rule names needs a signed-in user, so the whole site starts out private.
export default defineConfig({
  rules: [
    // { path: '/', access: 'public' },
    // { path: '/assets/*', access: 'public' },
    // { path: '/drafts/*', access: { role: 'editor' } },
  ],
});
`;

const middleware = (configFile: string): string => `import { createGate } from 'gatehouse/gate';
import authConfig from './${configFile}';

export default createGate(authConfig);

// Vercel reads this from the source text, so it must stay a plain literal.
export const config = { runtime: 'edge' };
`;

const routes = (configFile: string): string => `import { createGatehouse } from 'gatehouse/server';
import config from '../${configFile}';

export default { fetch: createGatehouse(config).fetch };
`;

function nextSourceDir(): '' | 'src/' {
  const hasRoutes = (folder: string): boolean => existsSync(`${folder}app`) || existsSync(`${folder}pages`);
  return !hasRoutes('') && hasRoutes('src/') ? 'src/' : '';
}

/** The installed version counts, because a range may be `latest`. */
function nextMajor({ packages }: Layout): number {
  return Number(/\d+/.exec(installedVersion('next') ?? packages.next ?? '')?.[0] ?? 16);
}

/** The file that runs before every request, if the project has one. */
export function findMiddleware(layout: Layout): string | undefined {
  const inNext = [...MIDDLEWARE_FILES, ...(nextMajor(layout) >= 16 ? ['proxy.ts', 'proxy.js'] : [])].map(
    (name) => nextSourceDir() + name,
  );
  return (layout.kind === 'next' ? inNext : MIDDLEWARE_FILES).find((file) => existsSync(file));
}

/** Without "type": "module", Vercel turns .ts and .js into CommonJS, which a function may be unable to load ESM from. */
function extensionFor({ manifest, packages }: Layout): string {
  if (manifest.type !== 'module') return 'mjs';
  // Vercel compiles with the project's tsconfig.json, and under these settings it cannot find this package's types.
  const isOutdated = /"module(Resolution)?"\s*:\s*"(commonjs|node|node10)"/i.test(
    readTextFile('tsconfig.json')?.text ?? '',
  );
  return packages.typescript && !isOutdated ? 'ts' : 'js';
}

/** Outside Next.js: the config's file, present or to come, and its name in an import. */
export function configFor(layout: Layout): { file: string; imported: string } {
  const file = findSource('auth.config') ?? `auth.config.${extensionFor(layout)}`;
  return { file, imported: file.replace(/ts$/, 'js') };
}

/** The files that put Gatehouse into this project, by path. */
export function entryFiles(layout: Layout): Record<string, string> {
  if (layout.kind === 'next') {
    const typescript = existsSync('tsconfig.json');
    const project = { typescript, sourceDir: nextSourceDir(), nextMajor: nextMajor(layout) };
    return { [typescript ? 'auth.config.ts' : 'auth.config.js']: CONFIG, ...nextFiles(project) };
  }
  const extension = extensionFor(layout);
  const { file, imported } = configFor(layout);
  return {
    [file]: CONFIG,
    [extension === 'ts' ? 'middleware.ts' : 'middleware.js']: middleware(imported),
    [`${FUNCTION_PATH.slice(1)}.${extension}`]: routes(imported),
  };
}
