import { badRow } from '../problems.js';
import type { Row } from '../row.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { bansIn, byUser, isHandMade, lostOf, restOf } from './parts.js';

const OWN = `ID user_login user_pass user_nicename user_email user_url user_registered user_activation_key user_status
  display_name spam deleted roles`.split(/\s+/);
/** A role within PHP's serialised `a:1:{s:6:"editor";b:1;}`. */
const GRANTED = /s:\d+:"([^"]+)";(?:b:1|i:1|s:1:"1")/g;
/** The prefix is the site's own. One that ends in a number is another site's in a network. */
const CAPABILITIES = /(?<!_\d+)_capabilities$/;
/** Where the plugins Two Factor and WP 2FA list a user's methods. */
const FACTOR_KEYS = ['_two_factor_enabled_providers', 'wp_2fa_enabled_methods'];
const FACTOR_SETTING = /^(_two_factor|wp_2fa)_/;
const OTHER_FACTOR = /2fa|(^|_)[mt]fa|totp|two_?factor|authenticator/i;

const isUsers = (source: Source): boolean => source.has('ID', 'user_login', 'user_email') && !isHandMade(source);
const isMeta = (source: Source): boolean => source.has('user_id', 'meta_key', 'meta_value');

function readUser(row: Row, metaRows: Row[]): Reading {
  // A number alone would not find the account that an earlier import made.
  const naming = { id: row.text('ID'), username: row.text('user_login'), email: row.text('user_email') };
  const status = row.text('user_status') ?? '0';
  if (!naming.username) throw badRow('user_login: must not be empty.');
  if (!/^-?\d+$/.test(status)) throw badRow('user_status: must be a whole number.');
  if (row.flag('deleted')) return { ...naming, deleted: true };
  const meta = Object.fromEntries(metaRows.map((item) => [String(item.get('meta_key')), item.get('meta_value') ?? '']));
  const capabilities = String(Object.entries(meta).find(([key]) => CAPABILITIES.test(key))?.[1] ?? '');
  const methods = FACTOR_KEYS.map((key) => String(meta[key] ?? '').replace('a:0:{}', '')).join('');
  const granted = capabilities ? [...capabilities.matchAll(GRANTED)].map(([, role = '']) => role) : undefined;
  const registered = row.text('user_registered');
  return {
    ...naming,
    name: row.text('display_name'),
    roles: row.text('roles')?.split(/\s*,\s*/) ?? granted,
    // WordPress still takes the bare MD5 of its first versions.
    passwordHash: row.text('user_pass')?.replace(/^[\da-f]{32}$/i, 'md5:$&'),
    // WordPress itself writes only 0. Plugins write other numbers for spammers and for accounts not yet activated.
    disabled: row.flag('spam') || Number(status) !== 0,
    totpSecret: (methods.includes('Two_Factor_Totp') && String(meta._two_factor_totp_key ?? '')) || undefined,
    hadFactor: methods !== '',
    createdAt: registered?.startsWith('0000') ? undefined : row.time('user_registered'),
    lost: lostOf({
      website: row.get('user_url'),
      'role, second factor or lock, if any (no row in wp_usermeta)': metaRows.length === 0,
      "second factor, if any (another plugin's settings were found)": Object.keys(meta).some(
        (key) => OTHER_FACTOR.test(key) && !FACTOR_SETTING.test(key),
      ),
    }),
    rest: [...restOf(row, OWN), ...bansIn(meta).filter(([key]) => !FACTOR_SETTING.test(key))],
  };
}

function read(sources: Source[]): ImportedUser[] {
  const metaOf = byUser(sources.filter(isMeta), (row) => row.text('user_id'));
  return sources.filter(isUsers).flatMap((source) => usersOf(source, (row) => readUser(row, metaOf(row.text('ID')))));
}

/** The table `wp_users`, with `wp_usermeta`. */
export const wordPress: Format = { name: 'WordPress', recognises: isUsers, accompanies: isMeta, read };
