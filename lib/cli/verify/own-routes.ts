// The gate lets anyone reach Gatehouse's own paths, so each must be answered by Gatehouse.

import { OWN_SPLATS } from '../../adapters/react-router/splats.js';
import { PRIVATE_HEADERS } from '../../core/http/headers.js';
import { OWN_ROUTES as ROUTES } from '../../server/own-paths.js';
import { REPLACEABLE } from '../doctor/clashes.js';
import { GATEHOUSE, ok, problem } from '../findings.js';
import { ANYTHING } from '../samples.js';
import { settle } from './browser.js';
import { SUPPLY, withLog } from './causes.js';
import { about, count, type PathFinding } from './report.js';
import { ORIGIN, type Stage } from './stage.js';

/** Gatehouse marks every reply but its assets so, and the gate adds nothing on these paths. */
const MARKS = ['cache-control', 'cdn-cache-control'];

type Answerer = 'gatehouse' | 'cache' | 'site' | 'nobody' | 'failure';

async function answererOf(stage: Stage, path: string, method: string): Promise<Answerer> {
  // A script's post has no Origin, for which a framework's own check against forged forms may refuse it.
  const origin = path.startsWith('/auth/') && { origin: ORIGIN };
  const form = method === 'POST' && { 'content-type': 'application/x-www-form-urlencoded' };
  const headers = { accept: 'application/json', ...origin, ...form };
  const { reply, entry } = await settle(stage, { path, method, headers }, form ? 'a=1' : undefined);
  await reply.body?.cancel();
  if (entry?.isCached && !entry.file) return 'cache';
  if (!entry?.file && MARKS.every((mark) => reply.headers.get(mark) === PRIVATE_HEADERS[mark])) return 'gatehouse';
  if (reply.status >= 500) return 'failure';
  return [403, 404].includes(reply.status) || reply.headers.has('location') ? 'nobody' : 'site';
}

/** Asks each of Gatehouse's routes, with no credential. */
export async function checkOwnRoutes(stage: Stage): Promise<PathFinding[]> {
  const found: Record<Answerer, string[]> = { gatehouse: [], cache: [], site: [], nobody: [], failure: [] };
  // The login's own check has asked for an asset, and has posted a form.
  for (const route of ROUTES.filter(({ path }) => !path.startsWith('/auth/assets/') && !REPLACEABLE.includes(path))) {
    const path = route.path.replace(/:[^/]+/g, ANYTHING);
    const answerer = await answererOf(stage, path, route.method).catch((): Answerer => 'failure');
    found[answerer].push(`${route.method} ${path}`);
  }
  const { cache, site, nobody, gatehouse, failure } = found;
  const findings = [
    ...about(
      site,
      problem(
        "The site answers at these paths of Gatehouse's, where the gate lets anyone in:",
        'Move that file or route of the site to another path.',
      ),
    ),
    ...about(failure, problem("The function behind these routes of Gatehouse's fails:", withLog(stage, SUPPLY))),
    ...about(
      cache,
      problem(
        "Vercel would keep one reply of these routes of Gatehouse's for all visitors:",
        'Exclude /api, /auth and /.well-known from ISR.',
      ),
    ),
    ...about(
      nobody,
      problem(
        "These requests do not reach Gatehouse's routes:",
        `Run ${GATEHOUSE} init, and build again. If a framework's check against forged forms refuses them, name the framework in auth.config.`,
      ),
    ),
  ];
  return findings.length > 0 ? findings : [ok(`Gatehouse answers its ${count(gatehouse.length, 'route')}.`)];
}

/** Whether a function's name is one by which React Router leads to Gatehouse's routes, such as `/api/login/*`. */
export function isOwnSplat(name: string): boolean {
  return OWN_SPLATS.includes(name.replace(/^\/|\.data$/g, ''));
}
