// Compares what a stranger has reached with what the rules say.

import { ok, problem, warning } from '../findings.js';
import { findAliases } from './aliases.js';
import { type Answers, describeReach, type Reach } from './ask.js';
import { gateNotCalled, noGate } from './causes.js';
import { checkCoverage } from './coverage.js';
import { pageOf } from './policy.js';
import type { Probe } from './probes.js';
import { about, count, type PathFinding } from './report.js';
import type { Stage } from './stage.js';

function whyOpen(stage: Stage, open: Reach[], refusesSome: boolean): PathFinding[] {
  // The plainest first, since only so many are printed.
  const paths = (reaches: Reach[]): string[] => reaches.map(describeReach).sort((a, b) => a.length - b.length);
  if (stage.site.output.middleware.size === 0) return [{ ...noGate(), paths: [...new Set(paths(open))] }];
  const round = problem(
    'These need a user, but the middleware does not run for them, so a stranger gets in:',
    'Remove the middleware\'s matcher, and any entry in vercel.json\'s "routes" that ends the routing before it.',
  );
  const through = refusesSome
    ? problem(
        'These need a user, but the gate in this build lets a stranger in:',
        'Build again, with this version of Gatehouse and this auth.config. Have the middleware call the gate first, for every request.',
      )
    : gateNotCalled();
  return [
    ...about(paths(open.filter(({ sawMiddleware }) => !sawMiddleware)), round),
    ...about(paths(open.filter(({ sawMiddleware }) => sawMiddleware)), through),
  ];
}

/** Public routes such as `/[locale]/admin`, where the rules protect `/admin`. */
function findPrefixes({ policy }: Stage, reached: Reach[]): PathFinding[] {
  const names = reached.flatMap(({ entry }) => {
    const rest = /^\/(?:\[[^/]+\]|:[^/]+)(\/[^[:]+)$/.exec(entry?.name ?? '')?.[1];
    return entry && rest && pageOf(rest) === rest && policy.protects({ name: rest }).length > 0 ? [entry.name] : [];
  });
  const fix = "If the first segment is a language, list the site's in pathLocales, or write the rule as /:name/path.";
  return about(
    names,
    warning('With some first segments, these are public, though without one they are protected:', fix),
  );
}

/** Judges what a stranger has reached. */
export function judgeStranger(stage: Stage, { asked, reached: all, refused }: Answers): PathFinding[] {
  const { policy, site } = stage;
  const needsUser = (probe: Probe): boolean => policy.requires(probe).length > 0;
  const reached = all.filter(({ isError }) => !isError);
  const open = reached.filter(({ probe }) => needsUser(probe));
  const rest = reached.filter(({ probe }) => !needsUser(probe));
  const closed = asked.filter(needsUser);
  const others = [...findAliases(stage, rest), ...checkCoverage(site.output), ...findPrefixes(stage, rest)];
  if (open.length > 0 || site.output.middleware.size === 0)
    return [...whyOpen(stage, open, refused.length > 0), ...others];
  if (closed.length === 0)
    return [warning('The rules protect nothing in this build.', 'Add a rule to auth.config.'), ...others];
  if (refused.length === 0) return [gateNotCalled(), ...others];
  if (others.some(({ level }) => level === 'problem')) return others;
  return [
    ok(
      `A stranger gets none of the ${count(closed.length, 'URL')} that need a user, of ${asked.length.toLocaleString('en')} asked for.`,
    ),
    ...others,
  ];
}
