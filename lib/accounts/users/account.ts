import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import type { Config } from '../../core/config.js';
import { heldGroups, splitList } from '../../core/groups.js';
import type { Services } from '../../services/index.js';
import { hasFactor } from '../credentials/factors.js';
import type { Credentials } from '../credentials/index.js';
import { readCredentials, writeCredentials } from '../credentials/index.js';
import type { StoredFields } from '../credentials/kind.js';
import type { Versions } from '../revocations.js';
import { statusFields, statusOf } from './status.js';

export const userView = z.object({
  id: z.string(),
  username: z.string(),
  /** For display alone: it is neither unique nor checked. */
  name: z.string().nullable(),
  email: z.string().nullable(),
  emailVerified: z.boolean(),
  role: z.string(),
  /** All that the user is in. */
  groups: z.array(z.string()),
  /** Those of them that only a sign-in provider gives. */
  providerGroups: z.array(z.string()),
  disabled: z.boolean(),
  /** Their second factor did not survive an import. Until they add one, their sessions open nothing else. */
  mustEnrol: z.boolean().optional(),
  createdAt: z.iso.datetime(),
  /** The site's own JSON. The user can read it, and cannot write it. */
  metadata: z.record(z.string(), z.unknown()),
});

/** An account, as administrators see it. */
export type User = z.infer<typeof userView>;

/** An account with everything in it. It never goes into a reply. */
export interface Account extends Omit<User, 'groups' | 'providerGroups'>, Versions {
  /** The groups given by hand. `heldGroups` joins these and the next. */
  givenGroups: string[];
  /** As `<provider>:<group>`. A provider's are replaced at each sign-in through it. */
  mappedGroups: string[];
  /** An administrator made it with no credential, and its e-mail was then verified. It gets codes whatever `admit` lists. */
  claimedByCode?: true;
  /** The user or an administrator has set or removed the name, so a provider no longer does. */
  isNameChosen?: true;
  /** When an import brought it, in milliseconds, which was its first version too. Its id may have had an earlier owner. */
  importedAt?: number;
  /** It was imported without a password, so its mailbox is its way in, until it is secured or `admit` takes it over. */
  opensByEmail?: boolean;
  /** It had to enrol, and did. Its factor is asked for at each sign-in, even if that is only a passkey. */
  usesFactor?: boolean;
  /** The parts that someone other than an import has changed since. */
  changedSinceImport?: string[];
  /** Links that it handed out at a lower version are over, since it has been secured. */
  securedBelow: number;
  /** Rises with each write, which is how a commit tells that the account changed after it was read. */
  revision: number;
  credentials: Credentials;
}

/** What a new account starts from. */
type NewUser = Pick<User, 'username' | 'email' | 'role'> &
  Partial<Pick<Account, 'name' | 'metadata' | 'emailVerified' | 'disabled' | 'givenGroups' | 'mappedGroups'>> & {
    /** Checked by `userId`. It implies `isImported`. */
    id?: string | undefined;
    /** As `toISOString` writes it. */
    createdAt?: string | undefined;
    /** Has no effect on an account that comes with a second factor. */
    mustEnrol?: boolean | undefined;
    isImported?: boolean;
  };

/** The part of an account that may be shown. */
export function userOf(config: Config, account: Account): User {
  const { id, username, name, email, emailVerified, role, disabled, createdAt, metadata } = account;
  const { givenGroups, mappedGroups } = account;
  const groups = heldGroups(config, givenGroups, mappedGroups);
  const providerGroups = groups.filter((group) => !givenGroups.includes(group));
  const user = {
    id,
    username,
    name,
    email,
    emailVerified,
    role,
    groups,
    providerGroups,
    disabled,
    createdAt,
    metadata,
  };
  return account.mustEnrol ? { ...user, mustEnrol: true } : user;
}

/** Reads an account's hash. */
export function accountOf(fields: StoredFields): Account {
  return {
    id: fields.id ?? '',
    username: fields.username ?? '',
    name: fields.name || null,
    ...(fields.nameChosen === '1' && { isNameChosen: true }),
    metadata: JSON.parse(fields.metadata || '{}'),
    email: fields.email || null,
    emailVerified: fields.emailVerified === '1',
    role: fields.role ?? '',
    ...(fields.usesFactor === '1' && { usesFactor: true }),
    ...(fields.opensByEmail === '1' && { opensByEmail: true }),
    givenGroups: splitList(fields.groups),
    mappedGroups: splitList(fields.mappedGroups),
    ...(fields.claimedByCode === '1' && { claimedByCode: true }),
    ...(fields.importedAt && { importedAt: Number(fields.importedAt) }),
    ...(fields.changedSinceImport && { changedSinceImport: splitList(fields.changedSinceImport) }),
    ...statusOf(fields),
    createdAt: fields.createdAt ?? '',
    version: Number(fields.version),
    endedBelow: Number(fields.endedBelow ?? 0),
    securedBelow: Number(fields.securedBelow ?? 0),
    revision: Number(fields.revision ?? 0),
    credentials: readCredentials(fields),
  };
}

/** The hash that holds an account, but for its revision. */
export function fieldsOfAccount(account: Account): StoredFields {
  const { id, username, email, emailVerified, role, createdAt, version, endedBelow, securedBelow } = account;
  return {
    ...{ id, username, email: email ?? '', role, createdAt },
    emailVerified: emailVerified ? '1' : '0',
    ...statusFields(account),
    version: String(version),
    ...(account.name && { name: account.name }),
    ...(account.isNameChosen && { nameChosen: '1' }),
    ...(Object.keys(account.metadata).length > 0 && { metadata: JSON.stringify(account.metadata) }),
    ...(account.givenGroups.length > 0 && { groups: account.givenGroups.join(' ') }),
    ...(account.mappedGroups.length > 0 && { mappedGroups: account.mappedGroups.join(' ') }),
    ...(account.claimedByCode && { claimedByCode: '1' }),
    ...(account.importedAt && { importedAt: String(account.importedAt) }),
    ...(account.usesFactor && { usesFactor: '1' }),
    ...(account.opensByEmail && { opensByEmail: '1' }),
    ...(account.changedSinceImport && { changedSinceImport: account.changedSinceImport.join(' ') }),
    ...(endedBelow > 0 && { endedBelow: String(endedBelow) }),
    ...(securedBelow > 0 && { securedBelow: String(securedBelow) }),
    ...writeCredentials(account.credentials),
  };
}

/** An account that is not stored yet. */
export function newAccount({ now }: Services, user: NewUser, credentials: Partial<Credentials>): Account {
  const { username, email, role, emailVerified = false, disabled = false, givenGroups = [], mappedGroups = [] } = user;
  const { id = randomUUID(), createdAt = new Date(now()).toISOString() } = user;
  // A deleted user may have had this id. The clock is above their every version, so nothing of theirs works again.
  const version = user.isImported || user.id !== undefined ? now() : 0;
  const held = { ...readCredentials({}), ...credentials };
  return {
    ...{ id, username, email, emailVerified, role, disabled, createdAt },
    ...{ name: user.name ?? null, metadata: user.metadata ?? {} },
    ...{ givenGroups, mappedGroups, version, endedBelow: version, securedBelow: version, revision: 0 },
    ...(version > 0 && { importedAt: version }),
    ...(version > 0 && held.password === null && { opensByEmail: true }),
    ...(user.mustEnrol && !hasFactor({ credentials: held }) && { mustEnrol: true }),
    credentials: held,
  };
}

/** The form in which names and e-mail addresses are compared: without case or invisible marks. Upper-casing makes ß and SS agree. */
export function foldName(name: string): string {
  const visible = name
    .normalize('NFKC')
    .replace(/\p{DI}/gu, '')
    .trim();
  return visible.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFKC');
}
