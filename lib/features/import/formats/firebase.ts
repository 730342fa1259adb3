import { firebaseHash } from '../../../services/passwords/schemes/write.js';
import { unreadable } from '../problems.js';
import { type Row, rowOf, stoppedRow } from '../row.js';
import { asTime, parseJson } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { bansIn, FACTOR_UNSAID, identity, listIn, lostOf, objectIn, restOf, rowsIn } from './parts.js';

type HashConfig = Omit<Parameters<typeof firebaseHash>[0], 'hash' | 'salt'>;

const OWN = `localId email emailVerified passwordHash salt displayName photoUrl lastSignedInAt lastLoginAt createdAt
  phoneNumber disabled customAttributes providerUserInfo mfaInfo`.split(/\s+/);
/** Where the CSV has each provider's id. */
const PROVIDER_CELLS = { 'google.com': 7, 'facebook.com': 11, 'twitter.com': 15, 'github.com': 19 };
const [VERIFIED_CELL, CREATED_CELL, PHONE_CELL, DISABLED_CELL, CLAIMS_CELL] = [2, 23, 25, 26, 27];
/** An id, an e-mail or none, and a flag. */
const CSV_LINE = /^[^,;\t\n]+([,;\t])(?:[^,;\t\n@]*@[^,;\t\n]*|[" ]*)\1[" ]*(?:true|false)[" ]*\1/im;
const SAMPLE = 8192;

const isConfig = ({ text }: Source): boolean => text.length < SAMPLE && /base64_signer_key"?\s*:/.test(text);
const isCsv = (source: Source): boolean =>
  source.kind === 'text' &&
  CSV_LINE.test(source.text.slice(0, SAMPLE)) &&
  source.cells().some(({ cells }) => cells.length > DISABLED_CELL);
/** A hand-made file has the column `passwordHash` too, but never with bare base64 in it. */
const hasWholeHash = (row: Row): boolean => /[$:]|^[\da-f]{64}$/i.test(String(row.get('passwordHash')));
const isUsers = (source: Source): boolean =>
  (source.kind !== 'table' && source.has('localId') && !source.rows.some(hasWholeHash)) || isCsv(source);

function readConfig({ text }: Source): HashConfig {
  function setting(name: string): string {
    const value = new RegExp(`\\b${name}"?\\s*:\\s*"?([\\w+/=-]+)`).exec(text.replace(/^\s*#.*/gm, ''))?.[1];
    if (!value) throw unreadable(`Firebase's hash parameters lack ${name}.`);
    return value;
  }
  if (setting('algorithm').toUpperCase() !== 'SCRYPT') throw unreadable("Firebase's hash algorithm must be SCRYPT.");
  return {
    ...{ signerKey: setting('base64_signer_key'), saltSeparator: setting('base64_salt_separator') },
    ...{ rounds: Number(setting('rounds')), memCost: Number(setting('mem_cost')) },
  };
}

/** The CSV's lines, in the shape of the JSON's users. */
function rowsOfCsv(source: Source): Row[] {
  const lines = source.text.split('\n');
  return source.cells().map(({ row, cells }) => {
    // The exporter quotes little, so a comma in a picture's URL moves `disabled` to where it would not be seen.
    if (cells.length <= DISABLED_CELL || !cells[VERIFIED_CELL] || !/^\d[\d.,E+]+$/i.test(cells[CREATED_CELL] ?? ''))
      return stoppedRow(row, "The cells are not in Firebase's places. Export as JSON instead.");
    const [localId, email, emailVerified, passwordHash, salt, displayName, photoUrl] = cells;
    // Nor does it quote the claims, whose own quotes a CSV parser takes away.
    const unquoted = /,(\{".*\}),*\s*$/.exec(cells[CLAIMS_CELL] ? (lines[row - 1] ?? '') : '')?.[1];
    return rowOf(row, {
      ...{ localId, email, emailVerified, passwordHash, salt, displayName, photoUrl },
      ...{ createdAt: asTime(cells[CREATED_CELL]), phoneNumber: cells[PHONE_CELL], disabled: cells[DISABLED_CELL] },
      customAttributes: parseJson(unquoted ?? '') ?? cells[CLAIMS_CELL],
      providerUserInfo: Object.entries(PROVIDER_CELLS).map(([providerId, at]) => ({ providerId, rawId: cells[at] })),
    });
  });
}

function readUser(row: Row, config: HashConfig | undefined, showsFactors: boolean): Reading {
  const [id, email, phone] = [row.text('localId'), row.text('email'), row.text('phoneNumber')];
  const identities = rowsIn(row, 'providerUserInfo')
    .filter((item) => !['password', 'phone'].includes(item.text('providerId') ?? ''))
    .flatMap((item) => identity(item.text('providerId')?.replace(/\.com$/, ''), item.text('rawId')));
  if (!email && !phone && identities.length === 0) return { deleted: true, lost: ['anonymous user'] };
  const hash = row.text('passwordHash');
  const metadata = objectIn(row, 'customAttributes');
  return {
    ...{ id, email, identities, metadata },
    username: email ?? phone ?? id,
    emailVerified: row.flag('emailVerified'),
    name: row.text('displayName'),
    passwordHash: hash && config && firebaseHash({ ...config, hash, salt: row.text('salt') ?? '' }),
    disabled: row.flag('disabled'),
    hadFactor: listIn(row, 'mfaInfo').length > 0,
    createdAt: row.time('createdAt'),
    lost: lostOf({
      'time of creation': !row.get('createdAt'),
      'phone number': phone,
      picture: row.get('photoUrl'),
      [FACTOR_UNSAID]: !showsFactors,
    }),
    rest: [...restOf(row, OWN), ...bansIn(metadata)],
  };
}

function read(sources: Source[]): ImportedUser[] {
  const [config, second] = sources.filter(isConfig).map(readConfig);
  if (second) throw unreadable("Two files hold Firebase's hash parameters. Import one project at a time.");
  return sources
    .filter((source) => !isConfig(source))
    .flatMap((source) => {
      const rows = source.kind === 'text' ? rowsOfCsv(source) : source.rows;
      if (!config && rows.some((row) => row.get('passwordHash')))
        throw unreadable(
          "Firebase's hashes need the project's password hash parameters. Copy hash_config from its console into a second file.",
        );
      return usersOf({ ...source, rows }, (row) => readUser(row, config, source.has('mfaInfo')));
    });
}

/**
 * What `firebase auth:export` writes, and the console's `hash_config`.
 *
 * @see https://github.com/firebase/firebase-tools/blob/master/src/accountExporter.ts
 */
export const firebase: Format = { name: 'Firebase', recognises: isUsers, accompanies: isConfig, read };
