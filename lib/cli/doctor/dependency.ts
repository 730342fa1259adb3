import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { Layout } from '../../local/layout.js';
import { type Finding, problem, warning } from '../findings.js';

const VENDOR = 'Put the tarball in vendor/, run npm install ./vendor/<its name>, and commit both.';

/** The repository's top folder. Without git, only the project's own folder is sure to be uploaded. */
function repositoryRoot(): string {
  const { status, stdout } = spawnSync('git', ['rev-parse', '--show-toplevel'], { encoding: 'utf8' });
  return realpathSync(status === 0 ? stdout.trim() : '.');
}

/** Whether Vercel will be able to install the package that is installed here. */
export function checkDependency({ manifest, packages }: Layout): Finding | false {
  if (manifest.name === 'gatehouse') return false;
  if (!packages.gatehouse) {
    return problem(
      'package.json does not list gatehouse, so Vercel will not install it.',
      "npm install its tarball or git URL. The registry's gatehouse is someone else's package.",
    );
  }
  const [, given] = /^(?:file:|link:|(?=[./~]+[/\\]|\/|[\w./-]+\.tgz$))(.+)/.exec(String(packages.gatehouse)) ?? [];
  if (!given) return false;
  const path = existsSync(given) ? realpathSync(given) : resolve(given);
  const fromRoot = relative(repositoryRoot(), path);
  if (given.startsWith('~') || isAbsolute(fromRoot) || fromRoot.split(sep)[0] === '..') {
    return warning(
      `gatehouse comes from ${given}, outside the repository, so a build on Vercel cannot install it.`,
      VENDOR,
    );
  }
  if (!existsSync(path)) return warning(`gatehouse comes from ${given}, which is not there.`, VENDOR);
  return (
    spawnSync('git', ['check-ignore', '--quiet', '--', path]).status === 0 &&
    warning(`git ignores ${given}, so a build on Vercel cannot install gatehouse.`, `git add --force ${given}`)
  );
}
