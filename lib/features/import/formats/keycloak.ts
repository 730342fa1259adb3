import { keycloakHash } from '../../../services/passwords/schemes/write.js';
import { badRow, unreadable } from '../problems.js';
import type { Row } from '../row.js';
import { rowOf } from '../row.js';
import { isObject } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import {
  bansIn,
  fullName,
  identity,
  isHandMade,
  loadBase32,
  lostOf,
  objectIn,
  restOf,
  rowsIn,
  textsIn,
} from './parts.js';

type Base32 = (key: Buffer) => string;

const OWN = `id username email emailVerified firstName lastName enabled totp createdTimestamp attributes credentials
  disableableCredentialTypes requiredActions federatedIdentities realmRoles clientRoles groups notBefore access
  federationLink clientConsents`.split(/\s+/);
const EVERYBODYS_ROLE = /^(default-roles-.*|offline_access|uma_authorization)$/;
const FACTOR_ACTIONS = ['configure_totp', 'webauthn-register', 'webauthn-register-passwordless'];
/** Steps that Gatehouse has no page for, and that protect nothing. */
const LOST_ACTIONS = `update_profile verify_profile terms_and_conditions update_user_locale
  configure_recovery_authn_codes`.split(/\s+/);
const KNOWN_ACTIONS = [...FACTOR_ACTIONS, ...LOST_ACTIONS, 'update_password', 'verify_email', 'update_email'];

const realmOf = ({ json }: Source): Record<string, unknown> | undefined =>
  isObject(json) && typeof json.realm === 'string' ? json : undefined;
const isManyRealms = (source: Source): boolean => Array.isArray(source.json) && source.has('realm', 'users');
const isUsers = (source: Source): boolean =>
  !isHandMade(source) &&
  (Array.isArray(realmOf(source)?.users) ||
    isManyRealms(source) ||
    source.has('username', 'enabled', 'createdTimestamp', 'requiredActions'));

const typeOf = (credential: Row): string => credential.text('type')?.toLowerCase() ?? '';

function hashOf(credential: Row): string | undefined {
  const [secret, data] = [objectIn(credential, 'secretData'), objectIn(credential, 'credentialData')];
  if (typeof secret.value !== 'string') return undefined;
  return keycloakHash({
    ...{ value: secret.value, salt: String(secret.salt), algorithm: String(data.algorithm) },
    hashIterations: Number(data.hashIterations),
    additionalParameters: data.additionalParameters as Record<string, string[]> | undefined,
  });
}

/** The key is the text's own bytes, unless the credential names an encoding. */
function totpOf(credential: Row, base32: Base32): string | undefined {
  const { value } = objectIn(credential, 'secretData');
  const { subType, digits, period, algorithm, secretEncoding } = objectIn(credential, 'credentialData');
  if (typeof value !== 'string' || [subType, digits, period, algorithm].join() !== 'totp,6,30,HmacSHA1')
    return undefined;
  if (!secretEncoding) return base32(Buffer.from(value));
  return String(secretEncoding).toUpperCase() === 'BASE32' ? value : undefined;
}

function readUser(row: Row, isRealmOff: boolean, base32: Base32): Reading {
  if (row.get('serviceAccountClientId')) return { deleted: true, lost: ['service account'] };
  const actions = textsIn(row, 'requiredActions').map((action) => action.toLowerCase());
  const unknown = actions.find((action) => !KNOWN_ACTIONS.includes(action));
  if (unknown) throw badRow(`requiredActions: Gatehouse cannot demand ${unknown.slice(0, 64)} of this user.`);
  const credentials = rowsIn(row, 'credentials');
  // Any type but a password counts as a second factor, so a garbled one must not pass.
  if (!credentials.every((credential) => /^[a-z][\w.:-]*\w$/.test(typeOf(credential))))
    throw badRow('credentials: each must have a type such as password or otp.');
  const password = credentials.find((credential) => typeOf(credential) === 'password');
  const factors = credentials.filter((credential) => !/^password(-history)?$/.test(typeOf(credential)));
  // Somebody else chose such a password or knows it, so it must not become a lasting one.
  const isTemporary = actions.includes('update_password') || password?.flag('temporary');
  const passwordHash = password && !isTemporary ? hashOf(password) : undefined;
  const totpSecret = factors.map((factor) => totpOf(factor, base32)).find(Boolean);
  const metadata = Object.fromEntries(
    Object.entries(objectIn(row, 'attributes')).map(([name, values]) => [
      name,
      Array.isArray(values) && values.length === 1 ? values[0] : values,
    ]),
  );
  return {
    ...{ id: row.text('id'), username: row.text('username'), email: row.text('email') },
    ...{ passwordHash, totpSecret, metadata },
    emailVerified: row.flag('emailVerified') && !actions.some((action) => action.endsWith('_email')),
    name: fullName(row.text('firstName'), row.text('lastName')),
    roles: textsIn(row, 'realmRoles').filter((role) => !EVERYBODYS_ROLE.test(role)),
    groups: textsIn(row, 'groups').map((path) => path.replace(/^\//, '').replaceAll('/', '-')),
    disabled: isRealmOff || row.flag('enabled') !== true,
    hadFactor: row.flag('totp') || factors.length > 0 || actions.some((action) => FACTOR_ACTIONS.includes(action)),
    identities: rowsIn(row, 'federatedIdentities').flatMap((item) =>
      identity(item.text('identityProvider'), item.text('userId')),
    ),
    createdAt: row.time('createdTimestamp'),
    lost: [
      ...actions.filter((action) => LOST_ACTIONS.includes(action)).map((action) => `required action ${action}`),
      ...lostOf({
        'temporary password': password && isTemporary,
        password: !isTemporary && !passwordHash && (password ?? !row.get('credentials')),
        'further second factors': totpSecret && factors.length > 1,
        'client roles': Object.keys(objectIn(row, 'clientRoles')).some((client) => client !== 'account'),
        'link to LDAP or Kerberos': row.get('federationLink'),
      }),
    ],
    rest: [...restOf(row, OWN), ...bansIn(metadata)],
  };
}

async function read(sources: Source[]): Promise<ImportedUser[]> {
  const realms = sources.map(realmOf).filter(isObject);
  if (sources.some(isManyRealms) || new Set(realms.map(({ realm }) => realm)).size > 1)
    throw unreadable('This export has several Keycloak realms. Export one, with --realm.');
  const isRealmOff = realms.some((realm) => rowOf(0, realm).flag('enabled') === false);
  const base32 = await loadBase32();
  const users = sources
    .filter(isUsers)
    .flatMap((source) => usersOf(source, (row) => readUser(row, isRealmOff, base32)));
  const problem = 'The realm has federatedUsers, whose accounts are in another directory and were not read.';
  const isFederated = realms.some(({ federatedUsers }) => Array.isArray(federatedUsers) && federatedUsers.length > 0);
  return isFederated ? [...users, { row: 0, problem }] : users;
}

/** A realm's export, with its users in the realm's file or in files of their own. */
export const keycloak: Format = {
  name: 'Keycloak',
  recognises: isUsers,
  accompanies: (source) => realmOf(source) !== undefined && !isHandMade(source),
  read,
};
