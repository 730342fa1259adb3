import { existsSync, lstatSync } from 'node:fs';
import { readVariable } from '../../core/settings.js';
import { findSource } from '../../local/compile.js';
import { readKeptSecrets } from '../../local/data-dir.js';
import { readEnvFiles } from '../../local/env-files.js';
import type { Layout } from '../../local/layout.js';
import { readCode } from '../../local/source-code.js';
import { readTextFile } from '../../local/text-file.js';
import { REWRITE_SOURCES } from '../../server/own-paths.js';
import { checkGate } from '../doctor/gate.js';
import { checkInsertion, checkMountFile } from '../doctor/mount.js';
import { configFor, entryFiles, FUNCTION_PATH, findMiddleware, mountFor } from '../entry-files/files.js';
import { insertionFor } from '../entry-files/insertions.js';
import { OPTIONS_NAME, optionsFileFor, optionsText } from '../entry-files/options.js';
import { type Finding, formatFinding, isFault, problem } from '../findings.js';
import { generateSecrets, SECRET_NAMES, toEnvLines } from '../secrets.js';
import { appendLines, type Change, ignore, insertInto, mergeVercelConfig } from './merges.js';
import { missingSettings } from './presets.js';
import { type Starter, writeStarter } from './starter.js';

/** Everything that `init` would do, worked out before anything is written. */
export interface Plan {
  changes: Change[];
  /** What is left to the user, because a file of theirs is in the way. */
  findings: Finding[];
  /** Shows the admin token, if a new one is among the changes. */
  notice: string | undefined;
  /** The config, if a new one is among the changes. */
  starter?: Starter;
}

/** What tells an entry file that is Gatehouse's, however it was edited, from another of the same name. */
const OURS = /from ['"]gatehouse|auth\.(handlers?|actions)|\brules:|prerender = false/;

/** A file at this path, or at its twin with another extension. A broken link is in the way too. */
function occupantOf(path: string): string | undefined {
  return lstatSync(path, { throwIfNoEntry: false }) ? path : findSource(path.replace(/\.\w+$/, ''));
}

function planFile(change: Change, plan: Plan): void {
  const occupant = occupantOf(change.path);
  if (!occupant) plan.changes.push(change);
  else if (!OURS.test(readTextFile(occupant)?.text ?? '')) {
    const fix = `Move what it holds to a file of another name, and put this in it:\n${String(change.contents).trimEnd()}`;
    plan.findings.push(problem(`${occupant} is yours and was left alone, but Gatehouse needs that name.`, fix));
  }
}

function planConfig(layout: Layout, plan: Plan): void {
  const [{ file: path }, starter] = [configFor(layout), writeStarter(layout)];
  if (!occupantOf(path)) plan.starter = starter;
  planFile({ path, action: 'create', contents: Buffer.from(starter.text), added: starter.added }, plan);
}

function planEntries(layout: Layout, plan: Plan): void {
  const mount = mountFor(layout);
  for (const [path, text] of Object.entries(entryFiles(layout))) {
    const isGate = (layout.kind === 'next' ? /^(src\/)?(middleware|proxy)\./ : /^middleware\./).test(path);
    if (isGate && findMiddleware(layout).length > 0) {
      plan.findings.push(...checkGate(layout).filter(isFault));
      continue;
    }
    if (path === mount?.file && mount.byHand && existsSync(path)) {
      plan.findings.push(...checkMountFile(mount).filter(isFault));
      continue;
    }
    planFile({ path, action: 'create', contents: Buffer.from(text) }, plan);
  }
}

function planInsertion(layout: Layout, plan: Plan): void {
  const insertion = insertionFor(layout);
  const faults = insertion ? checkInsertion(insertion).filter(isFault) : [];
  if (!insertion || faults.length === 0) return;
  const changes = insertInto(insertion);
  plan.changes.push(...changes);
  if (changes.length === 0) plan.findings.push(...faults);
}

/** Only beside a file that imports it. Where the entry files are older, hooks written in it would silently do nothing. */
function planOptions(layout: Layout, plan: Plan): void {
  const written = [...plan.changes.map(({ contents }) => String(contents)), ...plan.findings.map(formatFinding)];
  if (!written.some((text) => text.includes(OPTIONS_NAME))) return;
  const path = optionsFileFor(configFor(layout).file);
  const text = optionsText(path);
  if (!occupantOf(path)) plan.changes.push({ path, action: 'create', contents: Buffer.from(text) });
  else if (!/\bexport default\b|\bas default\b/.test(readCode(path))) {
    const fix = `Add this to it:\n${text.trimEnd()}`;
    plan.findings.push(problem(`${path} is yours and was left alone, but it must export Gatehouse's options.`, fix));
  }
}

function planVercelConfig(layout: Layout, plan: Plan): void {
  // Vercel refuses a project that has two configuration files.
  const other = findSource('vercel') ?? ['vercel.toml', 'now.json'].find((file) => existsSync(file));
  if (!other || existsSync('vercel.json')) {
    plan.changes.push(...mergeVercelConfig(layout));
    return;
  }
  const code = readCode(other);
  const settings = Object.entries(missingSettings(layout))
    .filter(([name, value]) => !new RegExp(`\\b${name}['"]?\\s*[:=]\\s*${value === null ? 'null' : ''}`).test(code))
    .map(([name, value]) => `Set ${name} to ${JSON.stringify(value)}.`);
  const rewrites = code.includes(FUNCTION_PATH)
    ? []
    : [`First in its list, rewrite each of these to ${FUNCTION_PATH}:`, ...REWRITE_SOURCES];
  const fix = [...rewrites, ...settings].join('\n');
  if (fix) plan.findings.push(problem(`${other} was left alone, so Gatehouse's routes do not answer yet.`, fix));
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
  planConfig(layout, plan);
  planEntries(layout, plan);
  planInsertion(layout, plan);
  planOptions(layout, plan);
  if (!layout.isMounted) planVercelConfig(layout, plan);
  plan.changes.push(...ignore('.gitignore', ['node_modules/', '.env.local', '.gatehouse*']));
  // `vercel deploy` uploads what .gitignore names.
  plan.changes.push(...ignore('.vercelignore', ['.gatehouse*']));
  // Last, so that no secret is on disk before it is ignored.
  await planSecrets(plan);
  return plan;
}
