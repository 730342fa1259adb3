import * as z from 'zod';
import type { Candidate } from './check.js';

/** Of columns, kinds of loss and renamed groups. */
export const MAX_NAMED = 50;
const MAX_LOSS_LENGTH = 150;

/** `file` is there when the import has several. */
const notes = z.array(z.object({ row: z.int(), file: z.string().optional(), message: z.string() }));
const counts = z.record(z.string(), z.int());

export const importReport = z.object({
  /** The product whose export this is, or `hand-made`. */
  format: z.string(),
  imported: z.int(),
  updated: z.int(),
  /** Users who were there already, and are left as they are. */
  skipped: z.int(),
  /** Rows of deleted users, who get no account. */
  deleted: z.int(),
  /** This and the next five count among the imported. */
  disabled: z.int(),
  withoutPassword: z.int(),
  mustEnrol: z.int(),
  roles: counts,
  kept: counts,
  lost: counts,
  renamedGroups: z.record(z.string(), z.string()),
  errors: notes,
  /** Users who differ from the file in a way that matters. */
  warnings: notes,
  ignoredColumns: z.array(z.string()),
  dryRun: z.boolean(),
});

/** How an import went. In a dry run, it is how it would go. */
export type Report = z.infer<typeof importReport>;

/** Where a user is in the files. */
export type Place = Pick<Report['errors'][number], 'row' | 'file'>;

/** The report before any row. */
export function emptyReport(format: string, dryRun: boolean): Report {
  return {
    ...{ format, imported: 0, updated: 0, skipped: 0, deleted: 0, disabled: 0, withoutPassword: 0, mustEnrol: 0 },
    ...{ roles: {}, kept: {}, lost: {}, renamedGroups: {}, errors: [], warnings: [], ignoredColumns: [], dryRun },
  };
}

function add(counted: Record<string, number>, what: string): void {
  counted[what] = (Object.hasOwn(counted, what) ? (counted[what] ?? 0) : 0) + 1;
}

/** Counts a user who is imported. */
export function countImported(report: Report, { account, said, totpSecret, lost }: Candidate): void {
  const { password, identities } = account.credentials;
  report.imported += 1;
  if (account.disabled) report.disabled += 1;
  if (!password) report.withoutPassword += 1;
  if (account.mustEnrol) report.mustEnrol += 1;
  add(report.roles, account.role);
  const kept = {
    ...{ id: said.id, password, 'verified e-mail': account.emailVerified, name: account.name },
    ...{ groups: account.givenGroups.length, metadata: Object.keys(account.metadata).length },
    ...{ authenticator: totpSecret, 'linked sign-in': identities.length },
  };
  for (const [what, isKept] of Object.entries(kept)) if (isKept) add(report.kept, what);
  const hasRoom = (what: string): boolean => what in report.lost || Object.keys(report.lost).length < MAX_NAMED;
  const losses = lost.map((what) => what.slice(0, MAX_LOSS_LENGTH)).map((what) => (hasRoom(what) ? what : 'other'));
  for (const what of new Set(losses)) add(report.lost, what);
}

/** A row's number, with its file if there are several. */
export function nameOfPlace({ row, file }: Place): string {
  return file ? `${row} of ${file}` : String(row);
}

/** Counts as a person reads them. */
export function listCounts(counted: Record<string, number>): string {
  return Object.entries(counted)
    .map(([what, count]) => `${what} (${count})`)
    .join(', ');
}
