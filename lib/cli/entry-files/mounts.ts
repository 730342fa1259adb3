import { existsSync, readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { findSource } from '../../local/compile.js';
import { type Kind, readFrameworkConfig } from '../../local/frameworks.js';
import { readTextFile } from '../../local/text-file.js';

/** The file that puts Gatehouse inside a framework's server. */
export interface MountFile {
  /** Its path, without an extension. */
  name: string;
  text: string;
  /** What to write in the file instead, where the user has one of that name. */
  byHand?: string;
}

const ASTRO_PAGE = `---
// This makes Vercel send the folder's paths to Astro, whose middleware answers Gatehouse's. The rest do not exist.
export const prerender = false;

return new Response(null, { status: 404 });
---
`;

/** A folder that a framework's config may name, such as `srcDir: './site'`. */
function folderIn(framework: string, setting: string, usual: string): string {
  const given = new RegExp(`\\b${setting}['"]?\\s*:\\s*['"]([^'"]+)`).exec(readFrameworkConfig(framework))?.[1];
  return posix.join(given ?? usual, '.');
}

/** The folder that holds a React Router app's routes file. */
export const appDirectory = (): string => folderIn('react-router', 'appDirectory', 'app');

/** The names in an import of the config's file and of the options', from the project's folder. */
export interface Imported {
  config: string;
  options: string;
}

function importLine(file: string, name: string, source: string): string {
  const path = posix.relative(posix.dirname(file), source);
  return `import ${name} from '${path.startsWith('../') ? path : `./${path}`}';`;
}

/** The line that imports the config into a file. `config` is the config's name in an import. */
export function importConfig(file: string, config: string): string {
  return importLine(file, 'authConfig', config);
}

/** The lines that import the config and the options into a file. */
export function importSettings(file: string, { config, options }: Imported): string[] {
  return [importConfig(file, config), importLine(file, 'authOptions', options)];
}

/** A module may be a folder with an index file. */
const fileOrIndex = (name: string): string =>
  !findSource(name) && findSource(`${name}/index`) ? `${name}/index` : name;

function astro(imported: Imported): MountFile {
  const name = fileOrIndex(`${folderIn('astro', 'srcDir', 'src')}/middleware`);
  const imports = `import { createAstroMiddleware } from 'gatehouse/astro';\n${importSettings(name, imported).join('\n')}`;
  return {
    name,
    text: `${imports}\n\nexport const onRequest = createAstroMiddleware(authConfig, authOptions);\n`,
    byHand: `import { sequence } from 'astro:middleware';\n${imports}
export const onRequest = sequence(createAstroMiddleware(authConfig, authOptions), yourMiddleware);`,
  };
}

function svelteKit(imported: Imported): MountFile {
  const name = fileOrIndex('src/hooks.server');
  const imports = `import { createSvelteKitHandle } from 'gatehouse/sveltekit';\n${importSettings(name, imported).join('\n')}`;
  return {
    name,
    text: `${imports}\n\nexport const handle = createSvelteKitHandle(authConfig, authOptions);\n`,
    byHand: `import { sequence } from '@sveltejs/kit/hooks';\n${imports}
export const handle = sequence(createSvelteKitHandle(authConfig, authOptions), yourHandle);`,
  };
}

function nuxt(imported: Imported): MountFile {
  // Nuxt 3 keeps server/ inside srcDir.
  const inSource = `${folderIn('nuxt', 'srcDir', '.')}/server`;
  const folder = folderIn('nuxt', 'serverDir', existsSync(inSource) && !existsSync('server') ? inSource : 'server');
  const name = `${folder}/middleware/00.gatehouse`;
  // By a relative path, Nitro would leave a JavaScript config out of its bundle and then fail to find it.
  const text = `import { createNuxtMiddleware } from 'gatehouse/nuxt';
import authConfig from '~~/${imported.config}';
import authOptions from '~~/${imported.options}';

// Nuxt runs middleware in the order of the files' names, so yours finds event.context.user set.
export default defineEventHandler(createNuxtMiddleware(authConfig, authOptions));
`;
  return { name, text };
}

function reactRouter(imported: Imported): MountFile {
  const name = `${appDirectory()}/gatehouse.server`;
  const text = `import { createReactRouterAuth } from 'gatehouse/react-router';
${importSettings(name, imported).join('\n')}

export const auth = createReactRouterAuth(authConfig, authOptions);
`;
  return { name, text };
}

/** React Router's route module, which is outside routes/ so that file-based routing does not pick it up too. */
export const ROUTE_MODULE = `import { auth } from './gatehouse.server';

export const loader = auth.handler;
export const action = auth.handler;
`;

/** A framework's mount file. Hono has none: its app is edited. */
export function mountFile(kind: Kind, imported: Imported): MountFile | undefined {
  const makers: Partial<Record<Kind, typeof astro>> = {
    astro,
    sveltekit: svelteKit,
    nuxt,
    'react-router': reactRouter,
  };
  return makers[kind]?.(imported);
}

/** Whether a folder has a page like `[...slug].astro` that is rendered on demand. */
function hasCatchAll(folder: string): boolean {
  const isServerFirst = /\boutput['"]?\s*:\s*['"]server/.test(readFrameworkConfig('astro'));
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => /^\[\.\.\.\w+\](\.(astro|[jt]s))?$/.test(name))
    .flatMap((name) => ['', '/index.astro', '/index.ts', '/index.js'].map((end) => `${folder}/${name}${end}`))
    .filter((file) => existsSync(file))
    .some((file) => {
      const text = readTextFile(file)?.text;
      const prerender = /^\s*export const prerender = (true|false)/m.exec(text ?? '')?.[1];
      return text !== undefined && (prerender ? prerender === 'false' : isServerFirst);
    });
}

/** The pages that Astro still needs. A catch-all of the site's own does the same job, and must keep its paths. */
export function astroPages(): Record<string, string> {
  const pages = `${folderIn('astro', 'srcDir', 'src')}/pages`;
  const folders = hasCatchAll(pages) ? [] : ['api', 'auth', '.well-known'].map((name) => `${pages}/${name}`);
  return Object.fromEntries(
    folders.filter((folder) => !hasCatchAll(folder)).map((folder) => [`${folder}/[...gatehouse].astro`, ASTRO_PAGE]),
  );
}
