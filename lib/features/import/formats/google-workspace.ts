import { badRow } from '../problems.js';
import type { Row } from '../row.js';
import { rowOf } from '../row.js';
import type { Format, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { fullName, isHandMade, lostOf, restOf } from './parts.js';

const FACTOR_COLUMNS = ['2sv Enrolled', '2sv Enforced', 'Advanced Protection Program enrollment'];
const STATUS_COLUMNS = ['Status', 'New Status'];
const OWN = [
  ...['First Name', 'Last Name', 'Email Address', 'Org Unit Path', 'Password', 'Password Hash Function'],
  ...['Change Password at Next Sign-In', 'Gemini Limit Status', ...FACTOR_COLUMNS, ...STATUS_COLUMNS],
];

/** Each heading ends in a remark, such as `[READ ONLY]`. */
const withoutRemarks = (row: Row): Row =>
  rowOf(row.row, Object.fromEntries(row.all().map(([name, value]) => [name.split('[')[0]?.trim(), value])));

function isStopped(row: Row, column: string): boolean {
  const status = row.text(column) ?? 'active';
  if (/^(suspended|archived)/i.test(status)) return true;
  if (status.toLowerCase() !== 'active') throw badRow(`${column}: must be Active, Suspended or Archived.`);
  return false;
}

function readUser(row: Row, source: Source): Reading {
  const unit = row.text('Org Unit Path')?.replace(/^\//, '').replaceAll('/', '-');
  return {
    email: row.text('Email Address'),
    // The directory gave the mailbox.
    emailVerified: true,
    name: fullName(row.text('First Name'), row.text('Last Name')),
    groups: unit ? [unit] : [],
    disabled: STATUS_COLUMNS.some((column) => isStopped(row, column)),
    hadFactor: FACTOR_COLUMNS.some((column) => row.flag(column)),
    lost: lostOf({
      'suspension, if any (the file has no column Status)': !source.has('Status [READ ONLY]') && !source.has('Status'),
      'second factor, if any (the file has no column 2sv Enrolled)':
        !source.has('2sv Enrolled [READ ONLY]') && !source.has('2sv Enrolled'),
    }),
    rest: restOf(row, OWN),
  };
}

/** The Admin console's list of users. */
export const googleWorkspace: Format = {
  name: 'Google Workspace',
  recognises: (source) => source.has('Email Address [Required]') && !isHandMade(source),
  read: (sources) => sources.flatMap((source) => usersOf(source, (row) => readUser(withoutRemarks(row), source))),
};
