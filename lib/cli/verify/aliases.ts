// The gate goes by the URL that was asked for. A rewrite comes after it, and may lead to something with a stricter rule.

import type { CredentialKind } from '../../core/config.js';
import { denial } from '../../core/rules/access.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import { findDestination } from '../../local/output/routing.js';
import { openFallback, twinsOfPublicFiles } from '../doctor/fallbacks.js';
import { openedFiles, openPayload } from '../doctor/next-payloads.js';
import { problem } from '../findings.js';
import type { Reach } from './ask.js';
import { leastGroups } from './groups.js';
import { type Probe, urlOf } from './probes.js';
import { about, type PathFinding } from './report.js';
import { requestOf, type Stage } from './stage.js';

const FIX = `Give that URL the same rule as what it leads to. If that is meant to be as open as the URL, give it a rule that says so,
or list the URL in verify.accept.`;

type Way = Pick<Reach, 'probe' | 'entry' | 'derivedPaths'>;

const describe = ({ probe, entry, derivedPaths }: Way): string =>
  `${probe.path} gives ${entry?.file ? entry.name : (derivedPaths[0] ?? entry?.name)}`;

function isJudged({ policy }: Stage, { probe: { path } }: Way): boolean {
  return !isOwnRoute(path) && !policy.accepts(path.split('?')[0] ?? '');
}

/** Of the public requests that a stranger has made, finds those that ended at something protected. */
export function findAliases(stage: Stage, reached: Reach[]): PathFinding[] {
  const found = reached.filter((way) => isJudged(stage, way) && stage.policy.guards(way, way.probe.method).length > 0);
  return about(found.map(describe), problem('A stranger reaches something protected under another URL:', FIX));
}

/** Finds the protected files that a catch-all rewrite shows under the rule for a public one. */
export async function findFallbacks(stage: Stage): Promise<PathFinding[]> {
  const { config, policy, site } = stage;
  const found: string[] = [];
  for (const probe of twinsOfPublicFiles(config).map((path) => ({ path }))) {
    const { entry, derivedPaths, status = 200 } = await findDestination(site.output, requestOf(probe));
    const way = { probe, entry, derivedPaths };
    if (!entry?.file || status >= 400 || !isJudged(stage, way) || policy.requires(probe).length > 0) continue;
    if (policy.requires({ path: urlOf(entry.name) }).length > 0) found.push(describe(way));
  }
  return about(found, openFallback('The rule for a public file also shows a stranger a protected page:'));
}

/** Finds the protected pages whose payload Next.js gives at a public file's path. */
export async function findPayloads(stage: Stage): Promise<PathFinding[]> {
  const { output } = stage.site;
  const found: string[] = [];
  for (const path of output.isNext ? openedFiles(stage.config) : []) {
    const probe = { path: `${path}.rsc` };
    const { entry, status = 200 } = await findDestination(output, requestOf(probe));
    const way = { probe, entry, derivedPaths: [] };
    if (entry?.name.includes('[') && status < 400 && isJudged(stage, way)) found.push(describe(way));
  }
  return about(found, openPayload("A public file's path also gives a stranger a protected page's payload:"));
}

/** Finds the URLs that a user may open, and that lead to something that they may not. */
export async function findAliasesForUsers(stage: Stage, refused: Probe[]): Promise<PathFinding[]> {
  const { config, policy, site } = stage;
  const hasKinds = config.rules.some(({ credentials }) => credentials);
  if (!hasKinds && config.rules.every(({ access }) => access === 'public' || access === 'signed-in')) return [];
  const kinds: CredentialKind[] = hasKinds ? ['cookie', 'bearer', 'api-key'] : ['cookie'];
  const users = config.roles.flatMap((role) => [true, false].map((mfa) => ({ role, mfa, scopes: null })));
  const found: string[] = [];
  for (const probe of refused) {
    const { entry, derivedPaths, status: code = 200 } = await findDestination(site.output, requestOf(probe));
    const way = { probe, entry, derivedPaths };
    if (!entry || code >= 400 || !isJudged(stage, way)) continue;
    const [slips] = kinds.flatMap((kind) => {
      const [asked, guarded] = [policy.requires(probe, kind), policy.guards(way, probe.method, kind)];
      const members = leastGroups(asked).flatMap((groups) => users.map((user) => ({ ...user, groups })));
      return members.filter(
        (user) =>
          asked.every((access) => !denial(config, user, access)) &&
          guarded.some((access) => denial(config, user, access)),
      );
    });
    if (!slips) continue;
    const within = slips.groups.length > 0 ? ` in the group ${slips.groups.join(' and ')}` : '';
    found.push(`${describe(way)} to the role ${slips.role}${within}`);
  }
  return about(found, problem('A user reaches something with a stricter rule under another URL:', FIX));
}
