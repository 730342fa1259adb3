import type { Row } from '../row.js';
import { asFlag, asTime } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { byUser, identity, idIn, isHandMade, lostOf, restOf } from './parts.js';

const OWN = ['id', 'name', 'email', 'emailVerified', 'image', 'createdAt', 'updatedAt'];

const isAccounts = (source: Source): boolean => source.has('userId', 'provider', 'providerAccountId');

function isUsers(source: Source): boolean {
  if (!source.has('id', 'email', 'emailVerified', 'image')) return false;
  const values = source.rows.flatMap((row) => row.get('emailVerified') ?? []);
  if (values.some((value) => asFlag(value) !== undefined)) return false;
  return !isHandMade(source) || values.some((value) => asTime(value) !== undefined);
}

function readUser(row: Row, accounts: Row[]): Reading {
  const [id, email] = [idIn(row, 'id'), row.text('email')];
  return {
    ...{ id, email, name: row.text('name') },
    username: row.text('username') ?? email ?? (accounts.length > 0 ? id : undefined),
    emailVerified: row.time('emailVerified') !== undefined,
    identities: accounts
      .filter((account) => ['oauth', 'oidc'].includes(account.text('type') ?? 'oauth'))
      .flatMap((account) => identity(account.text('provider'), account.text('providerAccountId'))),
    createdAt: row.time('createdAt'),
    lost: lostOf({ picture: row.get('image'), passkey: accounts.some((item) => item.text('type') === 'webauthn') }),
    // Auth.js stores no password, so a hash is in one of the site's own columns.
    rest: restOf(row, [...OWN, 'username']),
  };
}

function read(sources: Source[]): ImportedUser[] {
  const accountsOf = byUser(sources.filter(isAccounts), (row) => idIn(row, 'userId'));
  return sources
    .filter(isUsers)
    .flatMap((source) => usersOf(source, (row) => readUser(row, accountsOf(idIn(row, 'id')))));
}

/** An adapter's table of users, with its table of accounts. */
export const authJs: Format = { name: 'Auth.js', recognises: isUsers, accompanies: isAccounts, read };
