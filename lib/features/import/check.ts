import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import type { LinkedIdentity } from '../../accounts/credentials/identities.js';
import { type Account, newAccount } from '../../accounts/users/account.js';
import { userId } from '../../accounts/users/ids.js';
import { metadataField } from '../../accounts/users/metadata.js';
import { displayName, newUsername, optionalEmail } from '../../accounts/users/schemas.js';
import { canonicalName } from '../../accounts/users/spellings.js';
import { hasCode } from '../../core/errors.js';
import { MAX_GROUPS } from '../../core/groups.js';
import type { Services } from '../../services/index.js';
import { legacySaltIn, readHash } from '../../services/passwords/formats.js';
import { unsaltedSha256Hash } from '../../services/passwords/schemes/write.js';
import { parse } from '../../web/input.js';
import { importedIdentity } from '../sso/imported.js';
import { totpSecret } from '../totp/imported.js';
import { nameGroups } from './groups.js';
import type { ImportOptions } from './options.js';
import { badRow, unreadable } from './problems.js';
import { type Contents, type FileUser, HAND_MADE } from './read.js';
import { MAX_NAMED, nameOfPlace, type Place, type Report } from './report.js';
import { chooseRole, unknownRole } from './roles.js';

/** A good row. */
export interface Candidate {
  place: Place;
  /** What the user would be as a new account, but for their authenticator, which is sealed last. */
  account: Account;
  totpSecret: string | undefined;
  /** What the file says, and what it leaves out. An update changes only the former. */
  said: FileUser;
  lost: string[];
  /** The first release took a hand-made row with a hash whatever its id, so that must not stop it now. */
  mayLoseId?: boolean;
  warning?: string;
}

interface Context {
  services: Services;
  options: ImportOptions;
  format: string;
  groups: Map<string, string>;
  schema: ReturnType<typeof schemaOf>;
}

const idSchema = z.object({ id: userId.optional() });

function schemaOf({ env }: Services, { unsalted }: ImportOptions) {
  const salt = legacySaltIn(env);
  const hash = z
    .string()
    .overwrite((text) => (unsalted && /^[\da-f]{64}$/i.test(text) ? unsaltedSha256Hash(text) : text))
    .superRefine((text, context) => {
      const found = readHash(text, salt);
      const message = found ? found.problem : 'is not a hash in a known form';
      if (message) context.addIssue({ code: 'custom', message });
    });
  return z.object({
    username: newUsername,
    email: optionalEmail,
    password_hash: hash.optional(),
    totp_secret: totpSecret.optional(),
  });
}

/** The value, if Gatehouse can hold it. It restricts nobody, so the user is imported either way. */
function keep<Value>(schema: z.ZodType<Value>, given: unknown, what: string, lost: string[]): Value | undefined {
  if (given === undefined) return undefined;
  const { data, success } = schema.safeParse(given);
  if (!success) lost.push(what);
  return data;
}

function rightsOf(
  { services, options, format, groups }: Context,
  user: FileUser,
  lost: string[],
): Pick<Account, 'role' | 'givenGroups'> {
  const { role, unknown } = chooseRole(services.config, options.roles, user.roles ?? []);
  if (unknown.length > 0 && format === HAND_MADE) throw unknownRole(services.config);
  lost.push(...unknown.map((name) => `role ${name}`));
  const givenGroups: string[] = [];
  for (const name of new Set(user.groups)) {
    const own = groups.get(name);
    if (own && givenGroups.length < MAX_GROUPS) givenGroups.push(own);
    else lost.push(`group ${name}`);
  }
  return { role, givenGroups };
}

function identitiesOf(services: Services, user: FileUser, lost: string[]): LinkedIdentity[] {
  return (user.identities ?? []).flatMap((given) => {
    const { identity, reason } = importedIdentity(services, given);
    if (!identity) lost.push(`linked sign-in: ${reason}`);
    return identity ?? [];
  });
}

/** Gatehouse has no ban that ends and no account that expires, so both are decided now. */
function withTimesApplied(user: FileUser, now: number, lost: string[]): FileUser {
  const { bannedUntil, expiresAt } = user;
  if (bannedUntil === undefined && expiresAt === undefined) return user;
  const [isBanned, hasExpired] = [(bannedUntil ?? 0) > now, (expiresAt ?? Infinity) <= now];
  if (isBanned && bannedUntil !== Infinity) lost.push('end of a ban: the user stays disabled');
  if (!hasExpired && Number.isFinite(expiresAt)) lost.push('expiry date: the account does not expire');
  if (isBanned || hasExpired) return { ...user, disabled: true };
  return bannedUntil === undefined ? user : { ...user, disabled: user.disabled ?? false };
}

function candidateOf(context: Context, user: FileUser, place: Place): Candidate {
  const { services, schema } = context;
  const lost = [...(user.lost ?? [])];
  const said = withTimesApplied(user, services.now(), lost);
  const { password_hash, totp_secret, ...naming } = parse(schema, {
    ...{ username: user.username ?? user.email, email: user.email },
    ...{ password_hash: user.passwordHash, totp_secret: user.totpSecret },
  });
  const createdAt =
    user.createdAt && user.createdAt > 0 && user.createdAt <= services.now() ? user.createdAt : undefined;
  const account = newAccount(
    services,
    {
      ...{
        id: user.id,
        ...naming,
        ...rightsOf(context, user, lost),
        isImported: true,
        disabled: said.disabled ?? false,
      },
      name: keep(displayName, user.name, 'name', lost) ?? null,
      metadata: keep(metadataField, user.metadata, 'metadata', lost) ?? {},
      createdAt: createdAt ? new Date(createdAt).toISOString() : undefined,
      emailVerified: Boolean(user.emailVerified && naming.email),
      mustEnrol: user.hadFactor && !totp_secret,
    },
    { password: password_hash ?? null, identities: identitiesOf(services, user, lost) },
  );
  const mayLoseId = context.format === HAND_MADE && password_hash !== undefined;
  return { place, account, totpSecret: totp_secret, said, lost, mayLoseId };
}

/** Gives the user a new id, with a warning, or else stops the row. */
export function dropId(candidate: Candidate, problem: string): void {
  if (!candidate.mayLoseId) throw badRow(problem);
  const { id: _, ...said } = candidate.said;
  Object.assign(candidate, { said, warning: `${problem} The user gets a new id.` });
  candidate.account.id = randomUUID();
  candidate.lost.push('id');
}

function checkId(candidate: Candidate): void {
  const { id, idProblem } = candidate.said;
  if (id === undefined && idProblem) dropId(candidate, idProblem);
  try {
    parse(idSchema, { id });
  } catch (thrown) {
    dropId(candidate, (thrown as Error).message);
  }
}

/** The names under which an account is found. */
export const namesOf = ({ username, email }: Account): [string, string] => [username, email || username];

/** Stops a row that repeats an earlier one. `seen` has what those have claimed. */
function claim(candidate: Candidate, seen: Map<string, Place>): void {
  const { account, place, said, lost } = candidate;
  const names = namesOf(account).map((name) => `name ${canonicalName(name)}`);
  const ids = said.id === undefined ? [] : [`id ${said.id}`];
  const [ofName, ofId] = [names, ids].map((keys) => keys.map((key) => seen.get(key)).find(Boolean));
  const ban = account.disabled ? ' This one is disabled, and that is not applied.' : '';
  if (ofName) throw badRow(`The name or e-mail repeats row ${nameOfPlace(ofName)}.${ban}`);
  if (ofId) dropId(candidate, `The id repeats row ${nameOfPlace(ofId)}.${candidate.mayLoseId ? '' : ban}`);
  for (const key of ofId ? names : [...names, ...ids]) seen.set(key, place);
  account.credentials.identities = account.credentials.identities.filter(({ id }) => {
    const holder = seen.get(`identity ${id}`);
    if (holder && holder !== place) lost.push('linked sign-in: another user has it');
    return !holder && seen.set(`identity ${id}`, place);
  });
}

/** A deleted user, of whom only the id and the names count. One who signed up again is a live row's user now. */
function deletedOf(services: Services, said: FileUser, place: Place, seen: Map<string, Place>): Candidate[] {
  const { email = null, username = email ?? '' } = said;
  const id = userId.safeParse(said.id).data;
  const account = newAccount(services, { id, username, email, role: '', disabled: true }, {});
  const keys = [`id ${account.id}`, ...namesOf(account).map((name) => `name ${canonicalName(name)}`)];
  const isReplaced = keys.some((key) => seen.has(key));
  const only: FileUser = { row: said.row, deleted: true, disabled: true, ...(id && { id }) };
  return isReplaced ? [] : [{ place, account, totpSecret: undefined, said: only, lost: [] }];
}

function requireMappedRoles({ users }: Contents, { roles }: ImportOptions): void {
  const unseen = new Set(roles.keys());
  for (const user of users) for (const role of user.roles ?? []) unseen.delete(role.trim().toLowerCase());
  // A stopped row may be the only one with the role.
  if (unseen.size > 0 && !users.some(({ problem }) => problem))
    throw unreadable(`An option maps the role ${[...unseen][0]}, which nobody in the file has.`);
}

/**
 * Turns the files' users into accounts, and reports those that are bad in themselves or repeat an earlier row. It gives
 * one at a time, since a million accounts would not fit in memory.
 */
export function* check(
  services: Services,
  contents: Contents,
  options: ImportOptions,
  report: Report,
): Generator<Candidate> {
  const { format, users, hasSeveralFiles } = contents;
  requireMappedRoles(contents, options);
  const groups = nameGroups(users.flatMap((user) => user.groups ?? []));
  report.renamedGroups = Object.fromEntries([...groups].filter(([name, own]) => name !== own).slice(0, MAX_NAMED));
  const context = { services, options, format, groups, schema: schemaOf(services, options) };
  const placeOf = ({ row, file }: FileUser): Place => (hasSeveralFiles && file ? { row, file } : { row });
  const seen = new Map<string, Place>();
  const isDeleted = ({ deleted, problem }: FileUser): boolean => Boolean(deleted && !problem);
  for (const user of users) {
    if (isDeleted(user)) continue;
    try {
      if (user.problem) throw badRow(user.problem);
      const candidate = candidateOf(context, user, placeOf(user));
      checkId(candidate);
      claim(candidate, seen);
      yield candidate;
    } catch (thrown) {
      if (!hasCode(thrown, 'invalid_request')) throw thrown;
      report.errors.push({ ...placeOf(user), message: thrown.message });
    }
  }
  for (const user of users.filter(isDeleted)) {
    report.deleted += 1;
    // Anonymous users and service accounts are left out as deleted ones are, and the report says which they were.
    for (const what of user.lost ?? []) report.lost[what] = (report.lost[what] ?? 0) + 1;
    const live = user.id !== undefined && seen.get(`id ${user.id}`);
    if (live) {
      const message = `This user is deleted, but row ${nameOfPlace(live)} has the same id, so that is not applied.`;
      report.warnings.push({ ...placeOf(user), message });
    }
    yield* deletedOf(services, user, placeOf(user), seen);
  }
}
