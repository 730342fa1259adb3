import { existsSync, lstatSync } from 'node:fs';
import { readVariable } from '../../core/settings.js';
import { findSource } from '../../local/compile.js';
import { readKeptSecrets } from '../../local/data-dir.js';
import { readEnvFiles } from '../../local/env-files.js';
import type { Layout } from '../../local/layout.js';
import { readTextFile } from '../../local/text-file.js';
import { REWRITE_SOURCES } from '../../server/own-paths.js';
import { checkGate } from '../doctor/project.js';
import { entryFiles, FUNCTION_PATH, findMiddleware } from '../entry-files/files.js';
import { type Finding, problem } from '../findings.js';
import { generateSecrets, SECRET_NAMES, toEnvLines } from '../secrets.js';
import { appendLines, type Change, ignore, mergeRewrites } from './merges.js';

/** Everything that `init` would do, worked out before anything is written. */
export interface Plan {
  changes: Change[];
  /** What is left to the user, because a file of theirs is in the way. */
  findings: Finding[];
  /** Shows the admin token, if a new one is among the changes. */
  notice: string | undefined;
}

/** What tells an entry file that is Gatehouse's, however it was edited, from another of the same name. */
const OURS = /from ['"]gatehouse|auth\.(handlers|actions)|\brules:/;

/** A file at this path, or at its twin with another extension. A broken link is in the way too. */
function occupantOf(path: string): string | undefined {
  return lstatSync(path, { throwIfNoEntry: false }) ? path : findSource(path.replace(/\.\w+$/, ''));
}

function planEntries(layout: Layout, plan: Plan): void {
  for (const [path, text] of Object.entries(entryFiles(layout))) {
    if (/^(src\/)?(middleware|proxy)\./.test(path) && findMiddleware(layout)) {
      plan.findings.push(...checkGate(layout).filter(({ level }) => level !== 'ok'));
      continue;
    }
    const occupant = occupantOf(path);
    if (!occupant) plan.changes.push({ path, action: 'create', contents: Buffer.from(text) });
    else if (!OURS.test(readTextFile(occupant)?.text ?? '')) {
      const fix = `Move what it holds to a file of another name, and put this in it:\n${text.trimEnd()}`;
      plan.findings.push(problem(`${occupant} is yours and was left alone, but Gatehouse needs that name.`, fix));
    }
  }
}

function planRewrites({ vercel }: Layout, plan: Plan): void {
  // Vercel refuses a project that has two configuration files.
  const other = findSource('vercel') ?? ['vercel.toml', 'now.json'].find((file) => existsSync(file));
  if (!other || existsSync('vercel.json')) plan.changes.push(...mergeRewrites(vercel));
  else if (!readTextFile(other)?.text.includes(FUNCTION_PATH)) {
    const fix = `First in its list, rewrite each of these to ${FUNCTION_PATH}:\n${REWRITE_SOURCES.join('\n')}`;
    plan.findings.push(problem(`${other} was left alone, so Gatehouse's routes do not answer yet.`, fix));
  }
}

async function planSecrets(plan: Plan): Promise<void> {
  const env = readEnvFiles();
  const missing = SECRET_NAMES.filter((name) => !readVariable(env, name));
  // What the local server has signed and encrypted so far stays good.
  const kept = Object.entries(readKeptSecrets(env)).filter(([name]) => missing.some((each) => each === name));
  const { values, notice } = await generateSecrets(missing.filter((name) => !kept.some(([each]) => each === name)));
  plan.changes.push(...appendLines('.env.local', toEnvLines({ ...Object.fromEntries(kept), ...values })));
  plan.notice = notice;
}

/** Reads the project in the current folder. Throws, with nothing changed, if one of its files cannot be understood. */
export async function planInit(layout: Layout): Promise<Plan> {
  const plan: Plan = { changes: [], findings: [], notice: undefined };
  planEntries(layout, plan);
  if (layout.kind !== 'next') planRewrites(layout, plan);
  plan.changes.push(...ignore('.gitignore', ['node_modules/', '.env.local', '.gatehouse*']));
  // `vercel deploy` uploads what .gitignore names.
  plan.changes.push(...ignore('.vercelignore', ['.gatehouse*']));
  // Last, so that no secret is on disk before it is ignored.
  await planSecrets(plan);
  return plan;
}
