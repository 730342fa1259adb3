import { unreadable } from '../problems.js';
import type { Row } from '../row.js';
import { rowOf } from '../row.js';
import { isObject } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { byUser, fullName, identity, isHandMade, isOff, listIn, loadBase32, lostOf, restOf } from './parts.js';

const OWN = `pk model id password last_login is_superuser is_staff is_active username first_name last_name name email
  date_joined role groups user_permissions`.split(/\s+/);
/** The devices of django-otp and its plugins, and django-allauth's. */
const FACTOR_MODEL = /^(otp_\w+|two_factor\w*|phonenumber)\.\w*device$|^mfa\.authenticator$/;
const RELATED_MODEL = /^(account\.emailaddress|socialaccount\.socialaccount)$/;

const isDump = (source: Source): boolean => source.kind !== 'table' && source.has('model', 'fields');
const isTable = (source: Source): boolean =>
  source.has('password', 'last_login', 'is_superuser', 'date_joined') && !isHandMade(source);
const modelOf = (row: Row): string => String(row.get('model') ?? '');
/** A foreign key is the primary key, or with `--natural-foreign` a list that holds the name. */
const keyOf = (value: unknown): string => (Array.isArray(value) ? `name:${value[0]}` : `pk:${value}`);

/** Every user model, whatever its app calls it, inherits these two fields. So does django-simple-history's copy. */
function isUser(row: Row): boolean {
  const fields = row.get('fields');
  return isObject(fields) && 'password' in fields && 'last_login' in fields && !('history_date' in fields);
}

function flatten(row: Row): Row {
  const fields = row.get('fields');
  if (row.problem || !isObject(fields)) return row;
  return rowOf(row.row, { ...fields, pk: row.get('pk'), model: row.get('model') });
}

function isUsableTotp(device: Row): boolean {
  const settings = ['model', 'step', 't0', 'digits'].map((field) => device.get(field)).join();
  return settings === 'otp_totp.totpdevice,30,0,6' && /^([\da-f]{2})+$/i.test(device.text('key') ?? '');
}

function readUser(
  row: Row,
  related: Row[],
  groupNames: Map<string, unknown>,
  base32: (key: Buffer) => string,
  showsFactors: boolean,
): Reading {
  const [id, email, hash] = [row.text('pk') ?? row.text('id'), row.text('email'), row.text('password')];
  const ofModel = (model: string): Row[] => related.filter((item) => modelOf(item) === model);
  const factors = related.filter((item) => FACTOR_MODEL.test(modelOf(item)) && item.flag('confirmed') !== false);
  const key = factors.find(isUsableTotp)?.text('key');
  const groups = listIn(row, 'groups').map((group) => (Array.isArray(group) ? group[0] : groupNames.get(keyOf(group))));
  return {
    ...{ id, email, username: row.text('username') },
    emailVerified: ofModel('account.emailaddress')
      .find((item) => item.text('email')?.toLowerCase() === email?.toLowerCase())
      ?.flag('verified'),
    name: fullName(row.text('first_name'), row.text('last_name')) ?? row.text('name'),
    // Under names that no site gives a role, so that they make an administrator only if they are mapped.
    roles: ['is_superuser', 'is_staff'].filter((flag) => row.flag(flag)).concat(row.text('role') ?? []),
    groups: groups.filter((name) => typeof name === 'string'),
    passwordHash: hash?.startsWith('!') ? undefined : hash,
    disabled: isOff(row, 'is_active'),
    totpSecret: key && base32(Buffer.from(key, 'hex')),
    hadFactor: factors.length > 0,
    identities: ofModel('socialaccount.socialaccount').flatMap((item) =>
      identity(item.text('provider'), item.text('uid')),
    ),
    createdAt: row.time('date_joined'),
    lost: lostOf({
      'id (dump without --natural-primary)': !id,
      'groups (auth.group was not dumped)': groups.includes(undefined),
      permissions: listIn(row, 'user_permissions').length > 0,
      'further second factors': key && factors.length > 1,
      'second factor, if any (no app with second factors was dumped)': !showsFactors,
    }),
    rest: restOf(row, OWN),
  };
}

async function read(sources: Source[]): Promise<ImportedUser[]> {
  const dumps = sources.filter(isDump);
  const broken = dumps.flatMap(({ rows }) => rows).find(({ problem }) => problem);
  if (broken) throw unreadable(`Row ${broken.row} of Django's dump: ${broken.problem}`);
  const only = (source: Source, test: (row: Row) => boolean): Source => ({
    ...source,
    rows: source.rows.filter(test).map(flatten),
  });
  const relatedTo = byUser(
    dumps.map((dump) => only(dump, (row) => FACTOR_MODEL.test(modelOf(row)) || RELATED_MODEL.test(modelOf(row)))),
    (row) => keyOf(row.get('user')),
  );
  const groups = dumps.flatMap((dump) => only(dump, (row) => modelOf(row) === 'auth.group').rows);
  const groupNames = new Map(groups.map((group) => [keyOf(group.get('pk')), group.get('name')]));
  const showsFactors = dumps.some(({ rows }) => rows.some((row) => FACTOR_MODEL.test(modelOf(row))));
  const base32 = await loadBase32();
  return sources.flatMap((source) =>
    usersOf(isDump(source) ? only(source, isUser) : source, (row) => {
      const keys = [row.get('pk') ?? row.get('id'), [row.get('username') ?? row.get('email')]].map(keyOf);
      return readUser(row, keys.flatMap(relatedTo), groupNames, base32, showsFactors);
    }),
  );
}

/** What `manage.py dumpdata` writes, or the table `auth_user`. */
export const django: Format = {
  name: 'Django',
  recognises: (source) => (isDump(source) && source.rows.some(isUser)) || isTable(source),
  accompanies: (source) => isDump(source) && !isHandMade(source),
  read,
};
