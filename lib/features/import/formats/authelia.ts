import { unreadable } from '../problems.js';
import { type Row, rowOf, stoppedRow } from '../row.js';
import { isObject } from '../values.js';
import type { Format, ImportedUser, Source } from './format.js';
import { usersOf } from './format.js';
import type { Reading } from './parts.js';
import { bansIn, FACTOR_UNSAID, lostOf, objectIn, restOf, textsIn } from './parts.js';

const OWN = ['username', 'password', 'displayname', 'email', 'groups', 'disabled', 'extra'];
const MAX_CHARACTERS = 5_000_000;
const MAX_VALUES = 100;

const isPlain = (value: unknown): boolean => typeof value !== 'object';

function readUser(row: Row): Reading {
  const extra = Object.entries(objectIn(row, 'extra'));
  // Aliases can make a nested value huge, and Authelia has none.
  const kept = extra.filter(
    ([, value]) => isPlain(value) || (Array.isArray(value) && value.length <= MAX_VALUES && value.every(isPlain)),
  );
  const metadata = Object.fromEntries(kept);
  return {
    ...{ id: row.text('username'), username: row.text('username'), email: row.text('email'), metadata },
    name: row.text('displayname'),
    groups: textsIn(row, 'groups'),
    passwordHash: row.text('password'),
    disabled: row.flag('disabled'),
    lost: lostOf({ 'nested attributes': kept.length < extra.length, [FACTOR_UNSAID]: true }),
    rest: [
      ...restOf(row, OWN).map(([name, value]): [string, unknown] => [name, isPlain(value) ? value : 'nested']),
      ...bansIn(metadata),
    ],
  };
}

async function parseYaml(text: string): Promise<unknown> {
  if (text.length > MAX_CHARACTERS) throw unreadable(`A YAML file may have ${MAX_CHARACTERS} characters. Split it.`);
  const { load, YAMLException } = await import('js-yaml');
  try {
    return load(text);
  } catch (thrown) {
    // The parser's own message quotes the file.
    const line = thrown instanceof YAMLException && thrown.mark ? ` at line ${thrown.mark.line + 1}` : '';
    throw unreadable(`The YAML cannot be read${line}: look for a wrong indent, an open quote or a repeated name.`);
  }
}

async function readFile(source: Source): Promise<ImportedUser[]> {
  const whole = await parseYaml(source.text);
  if (!isObject(whole) || !isObject(whole.users)) throw unreadable("Authelia's users must be a map of names.");
  const rows = Object.entries(whole.users).map(([username, user], at) =>
    isObject(user) ? rowOf(at + 1, { ...user, username }) : stoppedRow(at + 1, 'This user has no fields.'),
  );
  return usersOf({ ...source, rows }, readUser);
}

/** The file backend's `users_database.yml`. A row is a user's position in it. */
export const authelia: Format = {
  name: 'Authelia',
  recognises: ({ kind, text }) => kind === 'text' && /^["']?users["']?[ \t]*:[ \t]*(#.*)?$/m.test(text),
  read: async (sources) => (await Promise.all(sources.map(readFile))).flat(),
};
