import type { Row } from '../row.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { bansIn, byUser, identity, isHandMade, lostOf, objectIn, restOf, withTexts } from './parts.js';

const OWN = `instance_id id aud role email encrypted_password email_confirmed_at invited_at confirmation_token
  confirmation_sent_at recovery_token recovery_sent_at email_change_token_new email_change email_change_sent_at
  last_sign_in_at raw_app_meta_data raw_user_meta_data is_super_admin created_at updated_at phone phone_confirmed_at
  phone_change phone_change_token phone_change_sent_at confirmed_at email_change_token_current email_change_confirm_status
  banned_until reauthentication_token reauthentication_sent_at is_sso_user deleted_at is_anonymous`.split(/\s+/);
const LOCAL = ['email', 'phone'];

const isUsers = (source: Source): boolean =>
  (source.has('id', 'encrypted_password', 'email_confirmed_at') || source.has('id', 'raw_app_meta_data')) &&
  !isHandMade(source);
const isIdentities = (source: Source): boolean => source.has('user_id', 'provider', 'identity_data');
const isFactors = (source: Source): boolean => source.has('user_id', 'factor_type', 'status');
/** The dashboard writes `null` into an empty cell. */
const withoutNulls = (row: Row): Row => withTexts(row, (text) => (text === 'null' ? undefined : text));

function readUser(row: Row, identities: Row[], factors: Row[]): Reading {
  if (row.get('deleted_at')) return { id: row.text('id'), deleted: true };
  if (row.flag('is_anonymous')) return { deleted: true, lost: ['anonymous user'] };
  const [id, email, phone, role] = [row.text('id'), row.text('email'), row.text('phone'), row.text('role')];
  const { provider, providers, ...app } = objectIn(row, 'raw_app_meta_data');
  const own = objectIn(row, 'raw_user_meta_data');
  const held = factors.filter((factor) => factor.text('status')?.toLowerCase() !== 'unverified');
  // A project that encrypts its secrets stores JSON in their place.
  const usable = held.find(
    (factor) => factor.text('factor_type') === 'totp' && /^[A-Z2-7]+=*$/i.test(String(factor.get('secret') ?? '')),
  );
  const linked = identities
    .filter((item) => !LOCAL.includes(item.text('provider') ?? ''))
    .flatMap((item) => identity(item.text('provider'), item.text('provider_id') ?? item.text('id')));
  return {
    ...{ id, email },
    username: email ?? phone ?? (linked.length > 0 ? id : undefined),
    emailVerified: row.time('email_confirmed_at') !== undefined,
    name: [own.full_name, own.name].find((name) => typeof name === 'string'),
    roles: role && role !== 'authenticated' ? [role] : undefined,
    // The user could write their own part, so it stays apart from what the site trusts.
    metadata: { ...app, ...(Object.keys(own).length > 0 && { user_metadata: own }) },
    passwordHash: row.text('encrypted_password'),
    bannedUntil: row.time('banned_until'),
    totpSecret: usable?.text('secret'),
    hadFactor: held.length > 0,
    identities: linked,
    createdAt: row.time('created_at'),
    lost: lostOf({
      'phone number': phone,
      is_super_admin: row.flag('is_super_admin'),
      'further second factors': usable && held.length > 1,
      'linked identity':
        linked.length === 0 && [providers ?? provider ?? []].flat().some((name) => !LOCAL.includes(String(name))),
    }),
    rest: [...restOf(row, OWN), ...bansIn(app)],
  };
}

function read(sources: Source[]): ImportedUser[] {
  const identitiesOf = byUser(sources.filter(isIdentities), (row) => row.text('user_id'));
  const factorsOf = byUser(sources.filter(isFactors), (row) => row.text('user_id'));
  return sources.filter(isUsers).flatMap((source) => {
    const unsaid = lostOf({
      'password, if any (the file has no column encrypted_password)': !source.has('encrypted_password'),
      'verified e-mail, if any (the file has no column email_confirmed_at)': !source.has('email_confirmed_at'),
      'ban, if any (the file has no column banned_until)': !source.has('banned_until'),
      'second factor, if any (auth.mfa_factors was not given)': !sources.some(isFactors),
    });
    return usersOf(source, (row) => {
      const id = row.text('id');
      const user = readUser(withoutNulls(row), identitiesOf(id).map(withoutNulls), factorsOf(id).map(withoutNulls));
      return user.deleted ? user : { ...user, lost: [...(user.lost ?? []), ...unsaid] };
    });
  });
}

/** The table `auth.users`, with `auth.identities` and `auth.mfa_factors`. */
export const supabase: Format = {
  name: 'Supabase',
  recognises: isUsers,
  accompanies: (source) => isIdentities(source) || isFactors(source),
  read,
};
