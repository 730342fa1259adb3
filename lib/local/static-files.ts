import { type Dirent, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getMimeType } from 'hono/utils/mime';
import { fileReply } from './etags.js';

/** A site's static files. */
export interface StaticFiles {
  folder: string;
  /** Whether `/about` finds about.html. */
  cleanUrls: boolean;
  /** Absolute paths of files and folders that are never served. */
  withheld: Set<string>;
}

/** What is not content, when a site is served from the project's own folder. */
const SOURCE =
  /^(api|node_modules)\/|^(middleware|auth\.(config|server)|vercel|package|tsconfig|yarn|bun)\.|^(package|pnpm)-lock\.|\.([cm]?ts|[jt]sx)$/;

function entryIn(folder: string, name: string): Dirent | undefined {
  try {
    return readdirSync(folder, { withFileTypes: true }).find((entry) => entry.name === name);
  } catch {
    return undefined;
  }
}

/** Goes by each folder's own listing, so neither a link nor another spelling of a name can lead elsewhere. */
function locate({ folder, withheld }: StaticFiles, path: string): string | undefined {
  let found = resolve(folder);
  if (found === process.cwd() && SOURCE.test(path.slice(1))) return undefined;
  const names = path.split('/').slice(1);
  for (const [index, name] of names.entries()) {
    const entry = name.startsWith('.') && name !== '.well-known' ? undefined : entryIn(found, name);
    found = join(found, name);
    if (withheld.has(found) || !(index === names.length - 1 ? entry?.isFile() : entry?.isDirectory())) return undefined;
  }
  return found;
}

/** The file for a decoded path that has no trailing slash. */
export function findFile(files: StaticFiles, path: string): string | undefined {
  for (const ending of files.cleanUrls ? ['', '.html', '/index.html'] : ['', '/index.html']) {
    const file = (path + ending).startsWith('/') && locate(files, path + ending);
    if (file) return file;
  }
  return undefined;
}

/** A file as a reply. */
export function sendFile(request: Request, file: string, status: number): Promise<Response> {
  return fileReply(request, file, getMimeType(file) ?? 'application/octet-stream', status);
}
