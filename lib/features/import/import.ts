import { announce, record } from '../../accounts/audit/actions.js';
import type { Account } from '../../accounts/users/account.js';
import { transition } from '../../accounts/users/transition.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import { adminRole } from '../../core/rules/access.js';
import { commit, retrying } from '../../services/store/batch.js';
import { gatherAdditions } from '../../services/store/gather.js';
import type { UserCall } from '../../web/call.js';
import { totpImporter } from '../totp/imported.js';
import { type Candidate, check } from './check.js';
import { heldBack, stricterInFile } from './differences.js';
import { type Match, matchAll } from './match.js';
import type { ImportOptions } from './options.js';
import type { Contents } from './read.js';
import { countImported, emptyReport, MAX_NAMED, type Place, type Report } from './report.js';
import { type Seal, updateAccount } from './update.js';

const BATCH = 100;
const TAKEN = ['username_taken', 'email_taken', 'identity_taken'] as const;
/** These stop one user's update, and not the import. */
const REFUSALS = [...TAKEN, 'last_admin', 'limit_reached', 'not_found'] as const;
const NOT_DELETED = 'This user is deleted, but matches an account here only in part, so that is not applied.';

/** One import, while it runs. */
interface Run {
  call: UserCall;
  options: ImportOptions;
  report: Report;
  seal: Seal;
}

const isFresh = ({ candidate, stored, clash }: Match): boolean => !stored && !clash && !candidate.said.deleted;

/** Stores new users, all or none. */
async function createAll({ call, seal }: Run, fresh: Candidate[]): Promise<void> {
  const { services } = call;
  const accounts: Account[] = [];
  for (const { account, totpSecret } of fresh)
    accounts.push(
      totpSecret ? { ...account, credentials: { ...account.credentials, totp: await seal(totpSecret) } } : account,
    );
  await commit(services.store, gatherAdditions(accounts.map((account) => transition(services, null, account)))).catch(
    (thrown) => {
      throw TAKEN.some((code) => hasCode(thrown, code)) ? new GatehouseError('conflict') : thrown;
    },
  );
  // Only administrators get an event each in the audit log. One for every user would push older events out of the capped log.
  for (const target of accounts) {
    const tell = target.role === adminRole(call.config) ? record : announce;
    await tell(call, 'user_created', { target, detail: `${target.role}, by import` });
  }
}

function warningsOf({ call, options }: Run, account: Account, candidate: Candidate): string[] {
  const ways = stricterInFile(call.config, account, candidate).join(' and ');
  const isOtherId = candidate.said.id !== undefined && candidate.said.id !== account.id;
  const reason = options.update
    ? 'That was changed here since the import, so it stays.'
    : 'Import with update to apply that.';
  const advice = account.importedAt ? reason : 'An import does not change this account, so change it by hand.';
  const left = options.update && !ways ? heldBack(account, candidate).join(', ') : '';
  return [
    ...(left ? [`Not updated, since it was changed here after the import: ${left}.`] : []),
    ...(ways ? [`In the file this user ${ways}, but not here. ${advice}`] : []),
    ...(isOtherId ? ['This user is here under another id, which cannot change.'] : []),
  ];
}

/** Updates or skips a user who is there already. */
async function revisit(run: Run, stored: Account, candidate: Candidate): Promise<void> {
  const { call, options, report, seal } = run;
  try {
    const updated = options.update
      ? await updateAccount(call, stored, candidate, { seal, dryRun: options.dryRun })
      : null;
    if (updated) report.updated += 1;
    else if (!candidate.said.deleted) report.skipped += 1;
    for (const message of warningsOf(run, updated ?? stored, candidate))
      report.warnings.push({ ...candidate.place, message });
  } catch (thrown) {
    if (!REFUSALS.some((code) => hasCode(thrown, code))) throw thrown;
    report.errors.push({ ...candidate.place, message: (thrown as Error).message });
  }
}

async function importBatch(run: Run, batch: Candidate[]): Promise<void> {
  const { call, options, report } = run;
  const matches = await retrying(async () => {
    const found = await matchAll(call.services, batch, options);
    if (!options.dryRun)
      await createAll(
        run,
        found.filter(isFresh).map(({ candidate }) => candidate),
      );
    return found;
  });
  for (const { candidate } of matches.filter(isFresh)) {
    countImported(report, candidate);
    if (candidate.warning) report.warnings.push({ ...candidate.place, message: candidate.warning });
  }
  for (const { candidate, stored, clash } of matches) {
    if (stored) await revisit(run, stored, candidate);
    else if (clash && candidate.said.deleted) report.warnings.push({ ...candidate.place, message: NOT_DELETED });
    else if (clash) report.errors.push({ ...candidate.place, message: clash });
  }
}

function* inBatches(candidates: Iterable<Candidate>): Generator<Candidate[]> {
  const batch: Candidate[] = [];
  for (const candidate of candidates) if (batch.push(candidate) === BATCH) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

function ignoredColumnsOf({ users, ignored }: Contents): string[] {
  const names = new Set(ignored);
  for (const { unused = [] } of users) for (const name of unused) names.add(name);
  return [...names].slice(0, MAX_NAMED);
}

const byPlace = (a: Place, b: Place): number => (a.file ?? '').localeCompare(b.file ?? '') || a.row - b.row;

/** Imports every good row. Run again, it changes nothing, so an import that was cut short is finished by repeating it. */
export async function importUsers(
  call: UserCall,
  contents: Contents,
  options: ImportOptions,
  onProgress?: (done: number, all: number) => void,
): Promise<Report> {
  const report = { ...emptyReport(contents.format, options.dryRun), ignoredColumns: ignoredColumnsOf(contents) };
  // Making a sealer may store a key, which a dry run must not.
  const seals = !options.dryRun && contents.users.some(({ totpSecret }) => totpSecret);
  const seal: Seal = seals ? await totpImporter(call.services) : async () => ({ secret: '', step: 0 });
  try {
    let done = 0;
    for (const batch of inBatches(check(call.services, contents, options, report))) {
      await importBatch({ call, options, report, seal }, batch);
      done += batch.length;
      onProgress?.(done, contents.users.length);
    }
  } finally {
    const detail = `${report.imported} users${report.updated > 0 ? `, ${report.updated} updated` : ''}`;
    if (!options.dryRun && report.imported + report.updated > 0) await record(call, 'users_imported', { detail });
  }
  report.errors.sort(byPlace);
  report.warnings.sort(byPlace);
  return report;
}
