// Any file in api/ makes Vercel answer the rest of /api with 404, ahead of the framework's routes. Rewrites come first too.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isOwnRoute } from '../../gate/own-routes.js';
import type { CompiledRoute, Output } from '../../local/output/contents.js';
import { listBelow } from '../../local/output/contents.js';
import { findDestination, lookUp } from '../../local/output/routing.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import { ok, problem } from '../findings.js';
import type { Probe } from './probes.js';
import { probesOfRoute } from './probes.js';
import type { PathFinding } from './report.js';
import { about } from './report.js';
import { ANYTHING } from './samples.js';
import { requestOf } from './stage.js';

const QUOTED_PATH = /(?<=['"`])\/(?:api|auth)(?:\/[\w:*/.-]*)?(?=['"`])/g;

/** A server that takes every path has its routes in its code, so the paths that its own files quote stand for them. */
function pathsInCode(func: string): Probe[] {
  const files = listBelow(func, (name) => name.endsWith('/node_modules')).filter((name) =>
    /(?<!auth\.config)\.[cm]?js$/.test(name),
  );
  const quoted = files.flatMap((name) => readFileSync(join(func, name), 'utf8').match(QUOTED_PATH) ?? []);
  return quoted.filter((path) => !isOwnRoute(path)).map((path) => ({ path }));
}

/** Finds the site's routes that Gatehouse's function or its rewrites keep requests from. */
export async function checkShadows(output: Output): Promise<PathFinding[]> {
  const ours = output.entries.get(FUNCTION_PATH);
  if (!ours) return [];
  const routes = ['filesystem', 'rewrite'].flatMap((phase) => output.phases[phase] ?? []);
  const theirs = routes.filter(({ dest }) => dest && !dest.startsWith(FUNCTION_PATH));
  const takesAll = ({ pattern }: CompiledRoute): boolean =>
    [`/${ANYTHING}`, `/api/${ANYTHING}`].every((path) => pattern.test(path));
  const named = theirs.filter((route) => !takesAll(route));
  const probes = named.flatMap((route) => probesOfRoute(route)().slice(0, 1));
  // A framework that lists its routes has no others.
  if (named.every(({ dest }) => dest?.startsWith('/api/') || dest?.startsWith('http'))) {
    const servers = theirs.filter(takesAll).map(({ dest = '' }) => lookUp(output, dest.replace(/^\/?/, '/'))?.func);
    probes.push(...servers.flatMap((func) => (func ? pathsInCode(func) : [])));
  }

  const lost: string[] = [];
  for (const probe of probes) {
    const { entry, route } = await findDestination(output, requestOf(probe));
    if (entry === ours || (route?.status === 404 && route.src.startsWith('^/api'))) lost.push(probe.path);
  }
  const fix = `If the site has a server, remove api/gatehouse and its rewrites, and run npx --no-install gatehouse init to mount the routes inside it.
Otherwise move these to other paths, or put rewrites for them ahead of Gatehouse's.`;
  const shadowed = problem(
    "Gatehouse's function in api/ shadows these routes of the site, which give 404 once built:",
    fix,
  );
  return lost.length > 0 ? about(lost, shadowed) : [ok("Gatehouse's function shadows no route of the site.")];
}
