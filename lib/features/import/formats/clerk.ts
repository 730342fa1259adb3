import { firebaseHash, keycloakHash, unsaltedSha256Hash } from '../../../services/passwords/schemes/write.js';
import type { Row } from '../row.js';
import type { Format, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { bansIn, fullName, isHandMade, lostOf, objectIn, restOf } from './parts.js';

const OWN = `id first_name last_name username primary_email_address primary_phone_number verified_email_addresses
  unverified_email_addresses verified_phone_numbers unverified_phone_numbers totp_secret password_digest password_hasher
  public_metadata private_metadata unsafe_metadata backup_codes backup_codes_enabled created_at delete_self_enabled
  create_organization_enabled`.split(/\s+/);
const SELF_DESCRIBING = /^(bcrypt|argon2id?|phpass|pbkdf2_sha1|\w+_django|\w+_werkzeug)$/;

/** The hasher decides, since a digest can look like another scheme's: a peppered bcrypt, or PBKDF2 with an encoded salt. */
function hashOf(digest: string, hasher = 'bcrypt'): string | undefined {
  if (SELF_DESCRIBING.test(hasher)) return digest;
  if (hasher === 'md5') return `md5:${digest}`;
  if (hasher === 'sha256') return unsaltedSha256Hash(digest);
  if (hasher === 'pbkdf2_sha256') {
    const [, iterations, salt = '', value = ''] = digest.split('$');
    return keycloakHash({ algorithm: 'pbkdf2-sha256', hashIterations: Number(iterations), salt, value });
  }
  if (hasher !== 'scrypt_firebase') return undefined;
  const [hash = '', salt = '', signerKey = '', saltSeparator = '', rounds, memCost] = digest.split('$');
  return firebaseHash({ hash, salt, signerKey, saltSeparator, rounds: Number(rounds), memCost: Number(memCost) });
}

function readUser(row: Row, source: Source): Reading {
  const emailsIn = (column: string): string[] => (row.text(column) ?? '').toLowerCase().match(/[^\s|,]+/g) ?? [];
  const [id, email, phone] = [row.text('id'), row.text('primary_email_address'), row.text('primary_phone_number')];
  const verified = emailsIn('verified_email_addresses');
  const digest = row.text('password_digest');
  const passwordHash = digest && hashOf(digest, row.text('password_hasher')?.toLowerCase());
  const [shown, hidden] = [objectIn(row, 'public_metadata'), objectIn(row, 'private_metadata')];
  const unsafe = objectIn(row, 'unsafe_metadata');
  const hadCodes = row.flag('backup_codes_enabled') || (row.get('backup_codes') ?? '[]') !== '[]';
  return {
    ...{ id, email, passwordHash },
    username: row.text('username') ?? email ?? phone,
    emailVerified: verified.includes(email?.toLowerCase() ?? ''),
    name: fullName(row.text('first_name'), row.text('last_name')),
    // The user could write the unsafe part, so it stays apart from what the site trusts.
    metadata: { ...shown, ...(Object.keys(unsafe).length > 0 && { unsafe_metadata: unsafe }) },
    totpSecret: row.text('totp_secret'),
    hadFactor: hadCodes,
    createdAt: row.time('created_at'),
    lost: lostOf({
      'password of an unsupported hasher': digest && !passwordHash,
      'further e-mails': [...verified, ...emailsIn('unverified_email_addresses')].some(
        (other) => other !== email?.toLowerCase(),
      ),
      'phone number': phone ?? row.get('verified_phone_numbers') ?? row.get('unverified_phone_numbers'),
      // Users can read their metadata here.
      'private metadata': Object.keys(hidden).length > 0,
      'backup codes': hadCodes,
      'ban, if any (the file has no column banned)': !source.has('banned'),
    }),
    rest: [...restOf(row, OWN), ...bansIn({ ...shown, ...hidden })],
  };
}

/** The dashboard's export of users. */
export const clerk: Format = {
  name: 'Clerk',
  recognises: (source) => source.has('id', 'primary_email_address', 'password_digest') && !isHandMade(source),
  read: (sources) => sources.flatMap((source) => usersOf(source, (row) => readUser(row, source))),
};
