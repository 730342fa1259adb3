/** One thing that a check saw. Only a `problem` fails `doctor`. */
export type Finding =
  { level: 'ok' | 'note'; text: string } | { level: 'warning' | 'problem'; text: string; fix: string };

/** How to run the installed CLI. Without the flag, npx could fetch the registry's `gatehouse`, which is someone else's. */
export const GATEHOUSE = 'npx --no-install gatehouse';

/** Something that is as it should be. */
export const ok = (text: string): Finding => ({ level: 'ok', text });

/** Something that looks right in the source, and that only a build can confirm. */
export const note = (text: string): Finding => ({ level: 'note', text });

/** Whether a finding asks for something to be done. */
export const isFault = (finding: Finding): boolean => 'fix' in finding;

/** Something that may be meant, or that could not be checked. */
export const warning = (text: string, fix: string): Finding => ({ level: 'warning', text, fix });

/** Something that leaves the site open or broken. */
export const problem = (text: string, fix: string): Finding => ({ level: 'problem', text, fix });

/** A finding for the terminal. */
export function formatFinding(finding: Finding): string {
  const lines = [finding.text, ...('fix' in finding ? `Fix: ${finding.fix}`.split('\n') : [])];
  return finding.level.padEnd(9) + lines.join(`\n${' '.repeat(9)}`);
}
