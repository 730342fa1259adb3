import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { findSource } from '../../local/compile.js';
import { explain } from '../../local/explain.js';
import { readBuildFile, readOutput } from '../../local/output/contents.js';
import { type Finding, problem, warning } from '../findings.js';
import { loadConfig } from '../load-config.js';
import { examine } from './examine.js';
import { type BuildReport, failed, formatReport } from './report.js';

const USUAL_FOLDER = '.vercel/output';
const BUILD = `Make one with Vercel's CLI:
  npx vercel link          (once)
  npx vercel build --prod --yes`;

/** A project's own folder stands for the build in it. The config is that project's, if it has one. */
function locate(given: string): string {
  const folder = resolve(existsSync(join(given, USUAL_FOLDER)) ? join(given, USUAL_FOLDER) : given);
  const project = resolve(folder, '../..');
  if (join(project, USUAL_FOLDER) === folder && findSource(join(project, 'auth.config'))) process.chdir(project);
  return folder;
}

/** Says when the config is missing, or when the build is older than the files that decide who gets in. */
function checkSources(folder: string): Finding[] {
  const config = findSource('auth.config');
  if (!config)
    return [
      warning(
        'This folder has no auth.config, so every path counts as private.',
        "Run verify in the project's folder.",
      ),
    ];
  const builtAt = statSync(join(folder, 'config.json')).mtimeMs;
  const sources = [config, 'vercel.json', ...['middleware', 'proxy', 'src/middleware', 'src/proxy'].map(findSource)];
  const newer = sources.filter((file) => file && existsSync(file) && statSync(file).mtimeMs > builtAt);
  return newer.length === 0
    ? []
    : [warning(`This build is older than ${newer.join(' and ')}.`, 'Build again, and verify what you will deploy.')];
}

async function reportOn(given: string): Promise<BuildReport> {
  const folder = locate(given);
  if (!existsSync(join(folder, 'config.json'))) return failed(problem(`There is no build in ${given}.`, BUILD));
  try {
    const builds = join(folder, 'builds.json');
    if (existsSync(builds) && readBuildFile<{ error?: object }>(builds).error)
      return failed(problem(`The build in ${given} failed.`, BUILD));
    const report = await examine(readOutput(folder), await loadConfig());
    return { ...report, findings: [...checkSources(folder), ...report.findings] };
  } catch (error) {
    return failed(problem(explain(error), 'Correct that, and run verify again.'));
  }
}

async function verify(folder: string, options: { json?: boolean }): Promise<void> {
  // Never status 0, which would say that the build is closed.
  process.exitCode = 1;
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => process.exit(1));
  const report = await reportOn(folder);
  const isClosed = report.findings.every(({ level }) => level !== 'problem');
  const text = options.json ? JSON.stringify({ ok: isClosed, ...report }, null, 2) : formatReport(report);
  // A timer that the site's middleware has left running would keep the process alive.
  process.stdout.write(`${text}\n`, () => process.exit(isClosed ? 0 : 1));
}

/** Registers `gatehouse verify`. */
export function addVerifyCommand(program: Command): void {
  program
    .command('verify')
    .description('run a build on this machine, and check that it is as closed as the rules say; exits 1 if not')
    .argument('[folder]', 'the output of vercel build', USUAL_FOLDER)
    .option('--json', 'print JSON')
    .action(verify);
}
