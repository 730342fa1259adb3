import { type Finding, formatFinding } from '../findings.js';

/** A finding, with every path or file that it is about. */
export type PathFinding = Finding & { paths?: string[] };

/** What a stranger can read. */
export interface PublicPaths {
  pages: string[];
  files: string[];
  /** Functions, and rewrites to other hosts. */
  routes: string[];
}

/** What `verify` says about a build. */
export interface BuildReport {
  findings: PathFinding[];
  /** Null if the build could not be run. */
  public: PublicPaths | null;
  notExamined: string[];
}

const MAX_SHOWN = 20;
/** A folder with more than so many public files is shown as one line. */
const MAX_IN_FOLDER = 4;
const INDENT = ' '.repeat(9);

/** `1 file`, `2 files`. */
export const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;

/** The finding about these paths, or none if there are none. */
export function about(paths: string[], finding: Finding): PathFinding[] {
  return paths.length === 0 ? [] : [{ ...finding, paths: [...new Set(paths)] }];
}

function shorten(lines: string[]): string[] {
  return lines.length <= MAX_SHOWN
    ? lines
    : [...lines.slice(0, MAX_SHOWN), `and ${lines.length - MAX_SHOWN} more, which --json lists`];
}

function byFolder(paths: string[], noun: string): string[] {
  const folders = new Map<string, string[]>();
  for (const path of paths) {
    const folder = /^\/[^/]+\//.exec(path)?.[0] ?? path;
    if (!folders.has(folder)) folders.set(folder, []);
    folders.get(folder)?.push(path);
  }
  return [...folders].flatMap(([folder, all]) =>
    all.length <= MAX_IN_FOLDER ? all : `${count(all.length, noun)} in ${folder}`,
  );
}

function formatPublic({ pages, files, routes }: PublicPaths): string[] {
  const groups = Object.entries({ page: pages, file: files, route: routes }).filter(([, paths]) => paths.length > 0);
  if (groups.length === 0) return ["Public: nothing but Gatehouse's own routes."];
  const lines = groups.flatMap(([noun, paths]) => [
    `  ${count(paths.length, noun)}`,
    ...shorten(byFolder(paths, noun)).map((line) => `    ${line}`),
  ]);
  return ["Public, besides Gatehouse's own routes:", ...lines];
}

function formatWithPaths(finding: PathFinding): string {
  const listed = shorten(finding.paths ?? []).map((path) => `\n${INDENT}  ${path}`);
  return formatFinding({ ...finding, text: finding.text + listed.join('') });
}

/** A report for the terminal, with the verdict last. A file's name cannot move the cursor. */
export function formatReport({ findings, public: open, notExamined }: BuildReport): string {
  const problems = findings.filter(({ level }) => level === 'problem').length;
  const verdict =
    problems === 0
      ? 'This build is as closed as the rules say, and a visitor can sign in.'
      : `Do not deploy this build: ${count(problems, 'problem')}.`;
  const parts = [
    ...(open ? [formatPublic(open)] : []),
    ['Not examined:', ...notExamined.map((line) => `  ${line}`)],
    findings.map(formatWithPaths),
    [verdict],
  ];
  return parts
    .map((lines) => lines.join('\n'))
    .join('\n\n')
    .replace(/[^\P{Cc}\n]/gu, '?');
}

/** The report on a build that could not be run. */
export function failed(finding: Finding): BuildReport {
  return { findings: [finding], public: null, notExamined: ['Everything.'] };
}
