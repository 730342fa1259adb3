import { getTransformedRoutes } from '@vercel/routing-utils';
import { findSource } from '../../local/compile.js';
import { listFunctions } from '../../local/functions.js';
import type { Layout } from '../../local/layout.js';
import { follow, splitPhases } from '../../local/route-table.js';
import { readTextFile } from '../../local/text-file.js';
import { configFor, FUNCTION_PATH, findMiddleware } from '../entry-files/files.js';
import { type Finding, ok, problem, warning } from '../findings.js';

const RUN_INIT = 'Run npx gatehouse init.';

/** One path for each of the rewrites that signing in depends on. */
const SAMPLES = ['/auth/login', '/api/refresh', '/api/admin/users', '/.well-known/jwks.json'];

function howToAddGate(layout: Layout, file: string): string {
  const [factory, entry, config] =
    layout.kind === 'next'
      ? ['createNextGate', 'next', 'auth.config']
      : ['createGate', 'gate', configFor(layout).imported];
  return `Call the gate first in its function, which must be async:
  import { ${factory} } from 'gatehouse/${entry}';
  import authConfig from '${file.startsWith('src/') ? '..' : '.'}/${config}';
  const gate = ${factory}(authConfig);
  // In the function:
  const verdict = await gate(request);
  if (!verdict.headers.has('x-middleware-next')) return verdict;
  // Your own code goes here. Where it lets the request pass, return verdict.
Remove any matcher: a path that it leaves out is open to anyone.`;
}

/** Whether the project's middleware holds the gate, judged by its text. */
export function checkGate(layout: Layout): Finding[] {
  const file = findMiddleware(layout);
  if (!file) return [problem('There is no middleware file, so every page is open.', RUN_INIT)];
  const code = (readTextFile(file)?.text ?? '').replace(/^\s*\/\/.*/gm, '');
  if (!/['"]gatehouse\/(gate|next)['"]/.test(code)) {
    return [
      problem(`${file} exists and does not use the gate, so the site is NOT protected.`, howToAddGate(layout, file)),
    ];
  }
  if (!/\bmatcher['"]?\s*:/.test(code)) return [ok(`${file} holds the gate.`)];
  return [
    warning(`${file} has a matcher, and the paths that it leaves out are open.`, 'Remove it, and use public rules.'),
  ];
}

/** Whether vercel.json leads Gatehouse's routes to its function. */
export function checkRewrites({ kind, vercel }: Layout): Finding[] {
  if (kind === 'next') return [];
  if (!listFunctions().has(FUNCTION_PATH)) return [problem(`There is no function at ${FUNCTION_PATH}.`, RUN_INIT)];
  const other = findSource('vercel');
  if (other) return [warning(`The rewrites in ${other} were not checked.`, 'Run gatehouse doctor on a deployment.')];
  const { routes, error } = getTransformedRoutes(vercel);
  if (error) return [problem(`vercel.json: ${error.message}`, 'Correct that entry.')];

  const { early, late } = splitPhases(routes ?? []);
  const astray = SAMPLES.filter((path) => {
    const request = new Request(`http://localhost${path}`);
    return (follow(early, request, path).destination ?? follow(late, request, path).destination) !== FUNCTION_PATH;
  });
  if (astray.length === 0) return [ok(`vercel.json sends Gatehouse's routes to ${FUNCTION_PATH}.`)];
  const fix = `${RUN_INIT} If its rewrites are there already, move them ahead of any catch-all.`;
  return [problem(`vercel.json does not send ${astray.join(', ')} to ${FUNCTION_PATH}.`, fix)];
}
