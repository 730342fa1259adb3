import * as z from 'zod';
import { announce, record } from '../../accounts/audit/actions.js';
import type { Account, User } from '../../accounts/users/account.js';
import { newAccount } from '../../accounts/users/account.js';
import { findUserIds } from '../../accounts/users/lookup.js';
import { groupList, newUsername, optionalEmail, roleOrLowest } from '../../accounts/users/schemas.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import { transition } from '../../accounts/users/transition.js';
import { GatehouseError, hasCode } from '../../core/errors.js';
import { adminRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import { legacySaltIn, readHash } from '../../services/passwords/formats.js';
import { commit, retrying } from '../../services/store/batch.js';
import type { Call } from '../../web/call.js';
import { flag } from '../../web/fields.js';
import { parse } from '../../web/input.js';
import type { Row } from './file.js';

const MAX_COLUMNS_NAMED = 50;
const BATCH = 100;

export const importReport = z.object({
  imported: z.int(),
  /** Users who were there already, with the same name and e-mail. They are left as they are. */
  skipped: z.int(),
  errors: z.array(z.object({ row: z.int(), message: z.string() })),
  ignoredColumns: z.array(z.string()),
  dryRun: z.boolean(),
});

/** How an import went. In a dry run, `imported` is what would be. */
export type Report = z.infer<typeof importReport>;

interface Candidate {
  row: number;
  account: Account;
}

interface UserRow extends Pick<User, 'username' | 'email' | 'role' | 'groups' | 'disabled'> {
  password_hash: string;
  email_verified: boolean;
}

/** A database writes a list into one cell as `["a","b"]` or `{a,b}`. */
function unwrapList(cell: unknown): unknown {
  return typeof cell === 'string' && /^[[{].*[\]}]$/s.test(cell) ? cell.slice(1, -1).replace(/["']/g, '') : cell;
}

function rowSchema({ config, env }: Services): z.ZodType<UserRow> {
  const hash = z.string().superRefine((text, context) => {
    const found = readHash(text, legacySaltIn(env));
    const message = found
      ? found.problem
      : 'is not Argon2 (version 19), bcrypt, scrypt, PBKDF2 or SHA-256 in a known form';
    if (message) context.addIssue({ code: 'custom', message });
  });
  return z.object({
    username: newUsername,
    email: optionalEmail,
    role: roleOrLowest(config),
    groups: z.preprocess(unwrapList, groupList).default([]),
    password_hash: hash,
    email_verified: flag.default(false),
    disabled: flag.default(false),
  });
}

const namesOf = ({ username, email }: Account): [string, string] => [username, email || username];

/** Turns rows into accounts, and reports those that are bad in themselves or repeat an earlier row's name. */
function check(services: Services, rows: Row[], { errors }: Report): Candidate[] {
  const schema = rowSchema(services);
  const seen = new Map<string, number>();
  return rows.flatMap(({ row, values, problem }) => {
    try {
      if (problem) throw new GatehouseError('invalid_request', { message: problem });
      const { password_hash, email_verified, groups, ...user } = parse(schema, { username: values.email, ...values });
      const emailVerified = email_verified && user.email !== null;
      const account = newAccount(
        services,
        { ...user, emailVerified, givenGroups: groups },
        { password: password_hash },
      );
      const names = namesOf(account).map(canonicalName);
      const earlier = names.map((name) => seen.get(name)).find(Boolean);
      if (earlier)
        throw new GatehouseError('invalid_request', { message: `The name or e-mail repeats row ${earlier}.` });
      for (const name of names) seen.set(name, row);
      return [{ row, account }];
    } catch (thrown) {
      if (!hasCode(thrown, 'invalid_request')) throw thrown;
      errors.push({ row, message: thrown.message });
      return [];
    }
  });
}

/** Stores the users of a batch whose names are free, all or none. */
async function importBatch(call: Call, batch: Candidate[], total: Report): Promise<void> {
  const { services } = call;
  const holders = await findUserIds(
    services,
    batch.flatMap(({ account }) => namesOf(account)),
  );
  const sorted = batch.map((candidate, at) => ({
    ...candidate,
    ofName: holders[2 * at],
    ofEmail: holders[2 * at + 1],
  }));
  const fresh = sorted.filter(({ ofName, ofEmail }) => !ofName && !ofEmail);
  if (!total.dryRun) {
    await commit(services.store, ...fresh.map(({ account }) => transition(services, null, account))).catch((thrown) => {
      throw hasCode(thrown, 'username_taken') || hasCode(thrown, 'email_taken')
        ? new GatehouseError('conflict')
        : thrown;
    });
    // Only administrators get an event each in the audit log. One for every user would push older events out of the capped log.
    for (const { account: target } of fresh) {
      const tell = target.role === adminRole(call.config) ? record : announce;
      await tell(call, 'user_created', { target, detail: `${target.role}, by import` });
    }
  }
  total.imported += fresh.length;
  for (const { row, ofName, ofEmail } of sorted) {
    if (ofName && ofName === ofEmail) total.skipped += 1;
    else if (ofName) total.errors.push({ row, message: 'A user with another e-mail address has this name.' });
    else if (ofEmail) total.errors.push({ row, message: 'Another user has this e-mail address.' });
  }
}

/** Imports every good row. Run again, it changes nothing, so an import that was cut short is finished by repeating it. */
export async function importUsers(
  call: Call,
  rows: Row[],
  { dryRun, onProgress }: { dryRun: boolean; onProgress?(done: number, all: number): void },
): Promise<Report> {
  const ignoredColumns = [...new Set(rows.flatMap(({ ignored = [] }) => ignored))].slice(0, MAX_COLUMNS_NAMED);
  const total: Report = { imported: 0, skipped: 0, errors: [], ignoredColumns, dryRun };
  const candidates = check(call.services, rows, total);
  try {
    for (let done = 0; done < candidates.length; done += BATCH) {
      await retrying(() => importBatch(call, candidates.slice(done, done + BATCH), total));
      onProgress?.(Math.min(done + BATCH, candidates.length), candidates.length);
    }
  } finally {
    if (!dryRun && total.imported > 0) await record(call, 'users_imported', { detail: `${total.imported} users` });
  }
  total.errors.sort((a, b) => a.row - b.row);
  return total;
}
