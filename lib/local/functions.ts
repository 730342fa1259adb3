import { readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { sourceToRegex } from '@vercel/routing-utils';
import type { Exports } from './compile.js';
import { fromNodeHandler } from './node-function.js';
import type { Handler, Middleware } from './router.js';

const METHODS = ['GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'DELETE', 'PATCH'];

/** The second argument of middleware and edge functions. This process outlives the reply in any case. */
export const CONTEXT = { waitUntil: (work: Promise<unknown>): void => void work.catch(console.error) };

/** An export by name, be it the module's own or, as CommonJS has it, a property of its default. */
function exported(exports: Exports, name: string): unknown {
  return exports[name] ?? Reflect.get(Object(exports.default), name);
}

/** The default export, also where CommonJS has wrapped it twice. */
export function mainExport(exports: Exports): unknown {
  return Reflect.get(Object(exports.default), 'default') ?? exports.default;
}

function configOf(exports: Exports): { runtime?: string; matcher?: string | string[] } {
  return Object(exported(exports, 'config'));
}

/** The JavaScript and TypeScript files that Vercel makes functions of, by URL path. */
export function listFunctions(): Map<string, string> {
  if (!statSync('api', { throwIfNoEntry: false })?.isDirectory()) return new Map();
  const files = readdirSync('api', { recursive: true, encoding: 'utf8' })
    .map((name) => `api/${name.replaceAll(sep, '/')}`)
    .filter((file) => /\.(m?js|tsx?)$/.test(file) && !/\/[_.]|\/node_modules\/|\.d\.ts$/.test(file));
  return new Map(files.sort().map((file) => [`/${file.replace(/(\/index)?\.\w+$/, '')}`, file]));
}

/** Calls a function in the way that Vercel would: by `fetch`, by method, as an edge function or with `(req, res)`. */
export function toHandler(exports: Exports, file: string): Handler {
  const main = mainExport(exports);
  const fetch = Reflect.get(Object(main), 'fetch') ?? exports.fetch;
  if (typeof fetch === 'function') return (request) => fetch.call(main, request);
  if (METHODS.some((method) => exported(exports, method))) {
    return (request) => {
      const handler = exported(exports, request.method);
      return typeof handler === 'function' ? handler(request) : new Response(null, { status: 405 });
    };
  }
  if (typeof main !== 'function') return () => Promise.reject(new Error(`${file} exports no handler.`));
  if (configOf(exports).runtime === 'edge') return (request) => main(request, CONTEXT);
  return fromNodeHandler((req, res) => main(req, res));
}

/** Calls middleware for the paths that its matcher names, or for all if it has none. */
export function toMiddleware(exports: Exports, file: string): Middleware {
  const main = mainExport(exports);
  if (typeof main !== 'function') throw new Error(`${file} must export a function as the default.`);
  const { matcher } = configOf(exports);
  const patterns = matcher && [matcher].flat().map((source) => new RegExp(sourceToRegex(source).src));
  return (request) => {
    const applies = !patterns || patterns.some((pattern) => pattern.test(new URL(request.url).pathname));
    return applies ? main(request, CONTEXT) : undefined;
  };
}
