import type { Row } from '../row.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import {
  bansIn,
  byUser,
  fullName,
  identity,
  idIn,
  isHandMade,
  listIn,
  lostOf,
  objectIn,
  restOf,
  rowsIn,
  withTexts,
} from './parts.js';

const OWN = `user_id id email email_verified username name given_name family_name nickname picture created_at updated_at
  blocked blocked_for multifactor multifactor_last_modified guardian_authenticators identities app_metadata user_metadata
  phone_number phone_verified last_ip last_login logins_count last_password_reset`.split(/\s+/);
/** Auth0's own database and its passwordless connections, which are no other provider's identity. */
const LOCAL = ['auth0', 'email', 'sms'];

const isHashes = (source: Source): boolean => source.has('_id', 'passwordHash', 'tenant', 'connection');
const idOf = (row: Row): string | undefined => row.text('user_id') ?? row.text('id');

function isUsers(source: Source): boolean {
  const column = source.has('user_id') ? 'user_id' : source.has('id', 'nickname') && 'id';
  if (!column || isHandMade(source) || source.has('password')) return false;
  return source.rows.some((row) => /^'?[\w-]+\|./.test(String(row.get(column))));
}

function emailOfHash(hash: Row): string | undefined {
  const listed = rowsIn(hash, 'identifiers').find((item) => item.text('type') === 'email');
  return hash.text('email') ?? listed?.text('value');
}

function readUser(row: Row, hash: Row | undefined): Reading {
  const [id, email, phone] = [idOf(row), row.text('email'), row.text('phone_number')];
  const [provider, ...subject] = id?.split('|') ?? [];
  const listed = rowsIn(row, 'identities').flatMap((item) => identity(item.text('provider'), item.text('user_id')));
  const [app, own] = [objectIn(row, 'app_metadata'), objectIn(row, 'user_metadata')];
  const name = row.text('name');
  const factors = row.get('multifactor');
  return {
    ...{ id, email },
    username: row.text('username') ?? hash?.text('username') ?? email ?? phone ?? (subject.length > 0 ? id : undefined),
    emailVerified: row.flag('email_verified'),
    // Auth0 fills an unknown name with the e-mail.
    name: (name === email ? undefined : name) ?? fullName(row.text('given_name'), row.text('family_name')),
    // The user could write their own part, so it stays apart from what the site trusts.
    metadata: { ...app, ...(Object.keys(own).length > 0 && { user_metadata: own }) },
    passwordHash: hash?.text('passwordHash'),
    disabled: row.flag('blocked'),
    hadFactor: !['', '[]'].includes(String(factors ?? '')) || listIn(row, 'guardian_authenticators').length > 0,
    identities: (listed.length > 0 ? listed : identity(provider, subject.join('|')))
      .filter((linked) => !LOCAL.includes(linked.provider))
      .map((linked) => ({ ...linked, provider: linked.provider.replace(/-oauth2$/, '') })),
    createdAt: row.time('created_at'),
    lost: lostOf({
      password: provider === 'auth0' && !hash,
      'phone number': phone,
      picture: row.get('picture'),
      'block of an IP address': listIn(row, 'blocked_for').length > 0,
    }),
    rest: [...restOf(row, OWN), ...bansIn(app)],
  };
}

function read(sources: Source[]): ImportedUser[] {
  const hashFiles = sources.filter(isHashes);
  const byAltId = byUser(hashFiles, (hash) => `auth0|${hash.text('alt_id') ?? idIn(hash, '_id')}`);
  const byOwnId = byUser(hashFiles, (hash) => `auth0|${idIn(hash, '_id')}`);
  const taken = new Set<Row>();

  /** Two connections can use one id, so the e-mails must agree too. */
  function takeHash(user: Row): Row | undefined {
    const email = user.text('email')?.toLowerCase();
    const hash = [...byAltId(idOf(user)), ...byOwnId(idOf(user))].find(
      (candidate) => emailOfHash(candidate)?.toLowerCase() === email,
    );
    if (hash) taken.add(hash);
    return hash;
  }

  const users = sources
    .filter((source) => !isHashes(source))
    .flatMap((source) => {
      const unsaid = lostOf({
        'block, if any (no user has the field blocked)': !source.has('blocked'),
        'second factor, if any (no user has the field multifactor)': !source.has('multifactor'),
      });
      return usersOf(source, (given) => {
        // Auth0's CSV puts an apostrophe before every text, so that no spreadsheet runs it as a formula.
        const row = source.kind === 'table' ? withTexts(given, (text) => text.replace(/^'/, '')) : given;
        const user = readUser(row, takeHash(row));
        return { ...user, lost: [...(user.lost ?? []), ...unsaid] };
      });
    });
  const problem = 'No user that was read has the id and e-mail of this hash, so it is not known if they are blocked.';
  const left = hashFiles.flatMap(({ name, rows }) =>
    rows.filter((hash) => !taken.has(hash)).map(({ row }) => ({ row, file: name, problem })),
  );
  return [...users, ...left];
}

/**
 * A bulk export of users, and the hashes that Auth0's support sends.
 *
 * @see https://auth0.com/docs/manage-users/user-migration/bulk-user-exports
 * @see https://support.auth0.com/center/s/article/How-to-Use-the-Password-Hashes-Export-from-Auth0
 */
export const auth0: Format = { name: 'Auth0', recognises: isUsers, accompanies: isHashes, read };
