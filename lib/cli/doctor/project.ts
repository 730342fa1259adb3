import { getTransformedRoutes } from '@vercel/routing-utils';
import { findSource } from '../../local/compile.js';
import { listFunctions } from '../../local/functions.js';
import type { Layout } from '../../local/layout.js';
import { follow, splitPhases } from '../../local/route-table.js';
import { readCode } from '../../local/source-code.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import { type Finding, GATEHOUSE, note, problem, warning } from '../findings.js';
import { checkGate } from './gate.js';
import { checkHooks } from './hooks.js';
import { checkMount } from './mount.js';

const RUN_INIT = `Run ${GATEHOUSE} init.`;

/** One path for each of the rewrites that signing in depends on. */
const SAMPLES = ['/auth/login', '/api/refresh', '/api/admin/users', '/.well-known/jwks.json'];

/** Whether vercel.json leads Gatehouse's routes to its function. */
function checkRewrites({ vercel }: Layout): Finding[] {
  if (!listFunctions().has(FUNCTION_PATH)) return [problem(`There is no function at ${FUNCTION_PATH}.`, RUN_INIT)];
  const other = findSource('vercel');
  if (other) return [warning(`The rewrites in ${other} were not checked.`, `Run ${GATEHOUSE} verify on a build.`)];
  const { routes, error } = getTransformedRoutes(vercel);
  if (error) return [problem(`vercel.json: ${error.message}`, 'Correct that entry.')];

  const { early, late } = splitPhases(routes ?? []);
  const astray = SAMPLES.filter((path) => {
    const request = new Request(`http://localhost${path}`);
    return (follow(early, request, path).destination ?? follow(late, request, path).destination) !== FUNCTION_PATH;
  });
  if (astray.length === 0) return [note(`vercel.json has the rewrites to ${FUNCTION_PATH}.`)];
  const fix = `${RUN_INIT} If its rewrites are there already, move them ahead of any catch-all.`;
  return [problem(`vercel.json does not send ${astray.join(', ')} to ${FUNCTION_PATH}.`, fix)];
}

/** Whether vercel.json still names a preset that `init` would have replaced. */
function checkPreset({ kind, hasServer, preset }: Layout): Finding[] {
  if (preset === null || !(kind === 'storybook' || (kind === 'react-router' && !hasServer))) return [];
  if (/\bframework['"]?\s*:\s*null/.test(readCode(findSource('vercel')))) return [];
  const lost = kind === 'storybook' ? 'neither the gate nor api/, so the site is NOT protected' : 'no api/';
  return [problem(`Vercel's ${kind} preset builds ${lost}.`, `${RUN_INIT} It sets "framework": null in vercel.json.`)];
}

/** What the source says about the gate and Gatehouse's routes. None of it is `ok`, since a build may still drop them. */
export function checkWiring(layout: Layout): Finding[] {
  return [
    ...checkGate(layout),
    ...checkPreset(layout),
    ...(layout.isMounted ? checkMount(layout) : checkRewrites(layout)),
    ...checkHooks(layout),
    note(`Only a build shows that the gate runs and the routes arrive: run vercel build, then ${GATEHOUSE} verify.`),
  ];
}
