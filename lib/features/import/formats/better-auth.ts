import type { Row } from '../row.js';
import { asFlag } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { byUser, identity, idIn, isHandMade, lostOf, restOf } from './parts.js';

const OWN = `id name email emailVerified image createdAt updatedAt username displayUsername role banned banReason
  banExpires twoFactorEnabled isAnonymous phoneNumber phoneNumberVerified`.split(/\s+/);

const isAccounts = (source: Source): boolean => source.has('userId', 'providerId', 'accountId');
const isFactors = (source: Source): boolean => source.has('userId', 'secret', 'backupCodes');
/** Auth.js has the same columns, but a date or nothing in `emailVerified`. */
const isUsers = (source: Source): boolean =>
  source.has('id', 'name', 'email', 'emailVerified', 'createdAt', 'updatedAt') &&
  !isHandMade(source) &&
  source.rows.some((row) => asFlag(row.get('emailVerified') ?? 'none') !== undefined);

function readUser(row: Row, accounts: Row[], factors: Row[]): Reading {
  if (row.flag('isAnonymous')) return { deleted: true, lost: ['anonymous user'] };
  const isPassword = (account: Row): boolean => account.text('providerId') === 'credential';
  // `banExpires` counts only while `banned` is set, and `banned` stays set after it until the next sign-in.
  const isBanned = row.flag('banned') === true;
  const bannedUntil = isBanned ? row.time('banExpires') : undefined;
  return {
    ...{ id: idIn(row, 'id'), username: row.text('username'), email: row.text('email'), name: row.text('name') },
    emailVerified: row.flag('emailVerified'),
    roles: row.text('role')?.split(/\s*,\s*/),
    passwordHash: accounts.find(isPassword)?.text('password'),
    disabled: isBanned && bannedUntil === undefined,
    bannedUntil,
    // The secret is encrypted with the old site's key, so it never carries over.
    hadFactor: row.flag('twoFactorEnabled') ?? factors.some((factor) => factor.flag('verified') !== false),
    identities: accounts
      .filter((account) => !isPassword(account))
      .flatMap((account) => identity(account.text('providerId'), account.text('accountId'))),
    createdAt: row.time('createdAt'),
    lost: lostOf({
      'password or identity (no row in the table account)': accounts.length === 0,
      picture: row.get('image'),
      'phone number': row.get('phoneNumber'),
      'reason for a ban': row.get('banReason'),
    }),
    rest: restOf(row, OWN),
  };
}

function read(sources: Source[]): ImportedUser[] {
  const accountsOf = byUser(sources.filter(isAccounts), (row) => idIn(row, 'userId'));
  const factorsOf = byUser(sources.filter(isFactors), (row) => idIn(row, 'userId'));
  return sources
    .filter(isUsers)
    .flatMap((source) =>
      usersOf(source, (row) => readUser(row, accountsOf(idIn(row, 'id')), factorsOf(idIn(row, 'id')))),
    );
}

/** The table `user`, with `account` and `twoFactor`. */
export const betterAuth: Format = {
  name: 'Better Auth',
  recognises: isUsers,
  accompanies: (source) => isAccounts(source) || isFactors(source),
  read,
};
