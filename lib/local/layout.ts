import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { GetRoutesProps } from '@vercel/routing-utils';
import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { detectKind, type Kind } from './frameworks.js';
import { readTextFile } from './text-file.js';

/** The parts of vercel.json that Gatehouse reads. */
export interface VercelConfig extends GetRoutesProps {
  framework?: string | null;
  outputDirectory?: string | null;
  buildCommand?: string | null;
  builds?: unknown;
}

/** The parts of package.json that Gatehouse reads. */
interface Manifest {
  name?: string;
  type?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** What kind of project the current folder holds. */
export interface Layout {
  kind: Kind;
  manifest: Manifest;
  /** Dependencies of either sort, with their version ranges. */
  packages: Record<string, string>;
  vercel: VercelConfig;
  /** The folder that Vercel publishes as static files. */
  staticFolder: string;
}

/** The object in a JSON file, which may have comments. A missing or blank file is an empty object. */
function readObject(path: string): object {
  const text = readTextFile(path)?.text ?? '';
  const errors: ParseError[] = [];
  const value = parse(text.trim() ? text : '{}', errors, { allowTrailingComma: true });
  if (errors[0]) {
    const line = text.slice(0, errors[0].offset).split(/\r\n?|\n/).length;
    throw new Error(`${path} is not valid JSON: ${printParseErrorCode(errors[0].error)} on line ${line}.`);
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new Error(`${path} must hold an object.`);
  return value;
}

function readVercelConfig(): VercelConfig {
  const config = readObject('vercel.json');
  for (const name of ['routes', 'rewrites', 'redirects', 'headers']) {
    const list = Reflect.get(config, name) ?? [];
    if (!Array.isArray(list) || !list.every((entry) => entry instanceof Object)) {
      throw new Error(`In vercel.json, "${name}" must be a list of objects.`);
    }
  }
  return config;
}

/** Reads package.json and vercel.json. Either may be missing. */
export function readLayout(): Layout {
  const manifest: Manifest = readObject('package.json');
  const vercel = readVercelConfig();
  const packages = { ...manifest.devDependencies, ...manifest.dependencies };
  const detected = detectKind(packages);
  const kind = vercel.framework === null && detected === 'next' ? 'static' : detected;
  const usual = kind === 'vite' ? 'dist' : existsSync('public') || manifest.scripts?.build ? 'public' : '.';
  return { kind, manifest, packages, vercel, staticFolder: vercel.outputDirectory || usual };
}

/** The version of a package that Node finds from the current folder. In a monorepo it may be installed further up. */
export function installedVersion(name: string): string | undefined {
  try {
    const { version } = createRequire(resolve('package.json'))(`${name}/package.json`);
    return typeof version === 'string' ? version : undefined;
  } catch {
    return undefined;
  }
}
