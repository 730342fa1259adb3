// The published ways past Next.js's middleware, and so past the gate, with the releases that fixed them:
//
//   CVE-2025-29927  GHSA-f82v-jwr5-mffw  the x-middleware-subrequest header   15.2.3
//   CVE-2026-44573  GHSA-36qx-fr4f-26g5  page data without a locale           15.5.16  16.2.5   (never fixed in 14)
//   CVE-2026-44574  GHSA-492v-c6pp-mqqv  injected route parameters            15.5.16  16.2.5
//   CVE-2026-44575  GHSA-267c-6grr-h53f  segment prefetches                   15.5.16  16.2.5
//   CVE-2026-45109  GHSA-26hh-7cqf-hhc6  the same, under Turbopack            15.5.18  16.2.6
//   CVE-2026-64642  GHSA-6gpp-xcg3-4w24  a single locale, under Turbopack              16.2.11  (not in 15)
import { installedVersion, type Layout } from '../../local/layout.js';
import { type Finding, ok, problem, warning } from '../findings.js';

const FIXED_15 = { release: '15.5.18', advisory: 'CVE-2026-45109' };
const FIXED_16 = { release: '16.2.11', advisory: 'CVE-2026-64642' };
/**
 * The advisories do not cover prereleases, whose numbers mislead: 15.6.0-canary.61 is months older than 15.5.18. Only
 * those that follow this release, the first from the main branch after the last fix, are sure to have every fix.
 */
const PRERELEASES_FIXED_AFTER = '16.3.0';

function isBefore(release: string, other: string): boolean {
  return release.localeCompare(other, 'en', { numeric: true }) < 0;
}

/** Checks the installed Next.js. The range in package.json does not tell which version the lockfile holds. */
export function checkNextVersion({ kind }: Layout): Finding | false {
  if (kind !== 'next') return false;
  const version = installedVersion('next');
  const [, release, prerelease] = /^(\d+\.\d+\.\d+)(-)?/.exec(version ?? '') ?? [];
  if (!release) {
    return warning(
      'No installed Next.js was found, so its version could not be checked for published ways past the gate.',
      `Install the dependencies, and run gatehouse doctor. It needs ${FIXED_15.release} or a later 15, or ${FIXED_16.release} or later.`,
    );
  }
  const fixed = isBefore(release, '16') ? FIXED_15 : FIXED_16;
  const upgrade = `Install the newest next@${Number.parseInt(fixed.release, 10)} (${fixed.release} at least), and deploy again.`;
  if (prerelease && !isBefore(PRERELEASES_FIXED_AFTER, release)) {
    return problem(`Next.js ${version} is a prerelease that may have published ways past the gate.`, upgrade);
  }
  if (isBefore(release, fixed.release)) {
    return problem(
      `Next.js ${version} has published ways past the gate. ${fixed.release} fixed the last, ${fixed.advisory}.`,
      upgrade,
    );
  }
  return ok(`Next.js ${version} has none of the ways past the gate that this version of Gatehouse knows of.`);
}
