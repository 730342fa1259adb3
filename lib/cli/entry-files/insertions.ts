// Hono and React Router list their routes in a file of the user's, so Gatehouse has to be added to that file.
import { findSource } from '../../local/compile.js';
import { findHonoEntry } from '../../local/frameworks.js';
import type { Layout } from '../../local/layout.js';
import { blankComments } from '../../local/source-code.js';
import { extensionFor, importedFor } from './files.js';
import { appDirectory, importSettings } from './mounts.js';

/** What must be added to a file of the user's. */
export interface Insertion {
  file: string;
  imports: string[];
  /** The line to add, and where, for a person. */
  byHand: string;
  /** Gives the text with that line, or undefined if its shape is not a usual one. */
  addLine(text: string, eol: string): string | undefined;
}

const IMPORTS = /^import\s[^'"]*(['"]).*?\1(\s+with\s*\{.*?\})?;?[ \t]*(?=\r|$)/gm;
const NEW_APP = /^(?:export )?const (\w+) = new Hono(?:<[^;()]*>)?\((?:\{[^()]*\})?\)(?:;|(?!\s*\.))[ \t]*(?=\r|$)/gm;

const insert = (text: string, at: number, added: string): string => text.slice(0, at) + added + text.slice(at);

function hono(layout: Layout): Insertion {
  const file = findHonoEntry() ?? 'src/index.ts';
  const line = (app: string): string => `${app}.use(createHonoMiddleware(authConfig, authOptions));`;
  return {
    file,
    imports: ["import { createHonoMiddleware } from 'gatehouse/hono';", ...importSettings(file, importedFor(layout))],
    byHand: `// Ahead of every route and other middleware, on an app with no basePath, with "type": "module":\n${line('app')}`,
    addLine(text, eol) {
      const code = blankComments(text);
      const exported = /^export default (\w+);?\s*$/m.exec(code)?.[1];
      const found = [...code.matchAll(NEW_APP)].find(([, name]) => name === exported);
      // In a CommonJS project, Vercel turns the imports into calls that may be unable to load Gatehouse.
      if (!found || !exported || (layout.manifest.type !== 'module' && !/\.m[jt]s$/.test(file))) return undefined;
      return insert(text, found.index + found[0].length, eol + line(exported));
    },
  };
}

function reactRouter(layout: Layout): Insertion {
  const entries = `...gatehouseRoutes('gatehouse.${extensionFor(layout)}')`;
  return {
    file: findSource(`${appDirectory()}/routes`) ?? `${appDirectory()}/routes.ts`,
    imports: ["import { gatehouseRoutes } from 'gatehouse/react-router';"],
    byHand: `// In the exported list, outside any layout or prefix:\n${entries},`,
    addLine(text, eol) {
      const code = blankComments(text);
      const list = /^export default \[(?=[ \t]*(?:[\r\n]+([ \t]*))?)/m.exec(code);
      const gap = list?.[1] === undefined ? `${entries}, ` : `${eol}${list[1]}${entries},`;
      if (list) return insert(text, list.index + list[0].length, gap);
      const flat = /(?<=^export default )flatRoutes\([^()]*\)(?!\s*\.)/m.exec(code);
      if (!flat) return undefined;
      return insert(insert(text, flat.index + flat[0].length, ')]'), flat.index, `[${entries}, ...(await `);
    },
  };
}

/** The insertion that this project's framework needs, whether or not it has been made. */
export function insertionFor(layout: Layout): Insertion | undefined {
  if (!layout.isMounted) return undefined;
  if (layout.kind === 'hono') return hono(layout);
  return layout.kind === 'react-router' ? reactRouter(layout) : undefined;
}

/** The file's text with the insertion, or undefined if that cannot be made safely. */
export function applyInsertion({ imports, addLine }: Insertion, text: string, eol: string): string | undefined {
  const code = blankComments(text);
  const last = [...code.matchAll(IMPORTS)].at(-1);
  const names = imports.flatMap((line) => /^import \W*(\w+)/.exec(line)?.[1] ?? []);
  if (!last || names.some((name) => new RegExp(`\\b${name}\\b`).test(code))) return undefined;
  return addLine(insert(text, last.index + last[0].length, eol + imports.join(eol)), eol);
}
