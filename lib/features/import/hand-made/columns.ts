import { columnKey } from '../row.js';

/** Each column's names as `columnKey` writes them. Where a row has several, the earlier one counts. */
const NAMES = {
  id: 'id userid uid uuid',
  username: 'username userlogin login loginname user',
  email: 'email emailaddress useremail primaryemail mail',
  email_verified:
    'emailverified isemailverified emailverifiedat emailconfirmed emailconfirmedat verified isverified verifiedat confirmed isconfirmed confirmedat',
  name: 'name displayname fullname',
  first_name: 'firstname givenname',
  last_name: 'lastname familyname surname',
  role: 'role roles userrole',
  groups: 'groups group',
  metadata: 'metadata',
  password_hash: 'passwordhash hashedpassword passworddigest encryptedpassword passhash pwhash',
  password: 'password passwd pass pwd',
  created_at: 'createdat created createdon datejoined',
};

/** A column of a hand-made file that restricts nobody. */
export type Column = keyof typeof NAMES;

const BY_KEY = new Map(
  Object.entries(NAMES).flatMap(([column, keys]) =>
    keys.split(' ').map((key, rank) => [key, { column: column as Column, rank }] as const),
  ),
);

/** The column that a name stands for. */
export function columnOf(name: string): Column | undefined {
  return BY_KEY.get(columnKey(name))?.column;
}

/** Whether a file may have the column twice, as a join of two tables gives. Nobody's access hangs on which one counts. */
export function mayRepeat(name: string): boolean {
  return ['id', 'name', 'first_name', 'last_name', 'created_at'].includes(columnOf(name) ?? '');
}

/** Of two names for one column, the one with the lower rank counts. */
export function rankOf(name: string): number {
  return BY_KEY.get(columnKey(name))?.rank ?? 0;
}
