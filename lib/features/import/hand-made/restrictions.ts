import type { ImportedUser } from '../formats/format.js';
import { badRow } from '../problems.js';
import { type ColumnOptions, columnKey, type Field } from '../row.js';
import { asFlag, asFlagOrTime, asTime, filled, isObject, parseJson } from '../values.js';
import { columnOf } from './columns.js';
import { isAboutUser, type Kind, kindOf } from './restricting-columns.js';

/** What a row says against a user's signing in. */
export type Restrictions = Pick<ImportedUser, 'disabled' | 'deleted' | 'bannedUntil' | 'hadFactor' | 'totpSecret'> & {
  expiresAt?: number;
};

const MAX_DEPTH = 20;
const MAX_NAME_SHOWN = 60;
const NEVER = /^(never|none|0000-00-00.*|0001-01-01.*|\[\]|\{\})$/i;
const ENABLED = /^(active|activated|enabled|ok|normal|approved|confirmed|verified|registered)$/;
const DISABLED =
  /^(inactive|disabled|deactivated|blocked|banned|suspended|locked|lockedout|frozen|archived|revoked|terminated|expired|closed|rejected)$/;
const A_FACTOR = /^(enabled|enrolled|enforced|required|totp|app|authenticator|sms|phone|email|webauthn|passkey)$/;

const isNever = (value: unknown): boolean => typeof value === 'string' && NEVER.test(value);
const wordOf = (value: unknown): string => (typeof value === 'string' ? value.toLowerCase().replace(/[ _-]/g, '') : '');

/** Whether something has happened: true, or the time at which it did. */
function happened(value: unknown): boolean | undefined {
  if (value === undefined || isNever(value)) return false;
  return asFlagOrTime(value);
}

/** A time, null for none, or undefined if it is neither. */
function deadline(value: unknown): number | null | undefined {
  return value === undefined || asFlag(value) === false || isNever(value) ? null : asTime(value);
}

function statusOf(value: unknown): Restrictions | undefined {
  const word = wordOf(value);
  if (/^(deleted|removed)$/.test(word)) return { deleted: true };
  return ENABLED.test(word) || DISABLED.test(word) ? { disabled: DISABLED.test(word) } : undefined;
}

function factorOf(value: unknown): Restrictions | undefined {
  if (value === undefined) return {};
  if (Array.isArray(value)) return { hadFactor: value.length > 0 };
  const word = wordOf(value);
  const hadFactor = happened(value) ?? (word === 'disabled' ? false : A_FACTOR.test(word) || undefined);
  return hadFactor === undefined ? undefined : { hadFactor };
}

function when<Value>(found: Value | undefined, make: (found: Value) => Restrictions): Restrictions | undefined {
  return found === undefined ? undefined : make(found);
}

const UNKNOWN = 'looks like a restriction that Gatehouse does not know';
const A_TIME = 'must be a time such as 2030-01-31';
const ifEmpty = (value: unknown): Restrictions | undefined => (value === undefined ? {} : undefined);

/** For each kind of column, what a value means, or else what is wrong with it. */
const READERS: Record<Kind, [read: (value: unknown) => Restrictions | undefined, problem: string]> = {
  off: [(value) => when(happened(value), (disabled) => ({ disabled })), 'must be true or false'],
  // An empty one is stopped, since some languages write false as nothing.
  on: [
    (value) => when(asFlagOrTime(value), (isOn) => ({ disabled: !isOn })) ?? statusOf(value),
    'must be true or false, and not empty',
  ],
  status: [(value) => ifEmpty(value) ?? statusOf(value), 'must be a word such as active, disabled or deleted'],
  until: [(value) => when(deadline(value), (end) => ({ bannedUntil: end ?? 0 })), A_TIME],
  expiry: [(value) => when(deadline(value), (end) => (end === null ? {} : { expiresAt: end })), A_TIME],
  deleted: [(value) => when(happened(value), (deleted) => ({ deleted })), 'must be true, false or a time'],
  factor: [factorOf, 'must be true or false'],
  // A user who need not have a factor may still have one.
  duty: [(value) => when(happened(value), (hadFactor) => (hadFactor ? { hadFactor } : {})), 'must be true or false'],
  secret: [
    (value) => ifEmpty(value) ?? (typeof value === 'string' ? { totpSecret: value } : undefined),
    'must be text',
  ],
  reason: [ifEmpty, 'gives a reason, and no other column says whether the user is banned'],
  newPassword: [
    (value) => (happened(value) === false ? {} : undefined),
    'asks for a new password, which an import cannot',
  ],
  suspect: [ifEmpty, UNKNOWN],
};

interface Leaf {
  /** As a message and an option name it. */
  path: string;
  kind: Kind;
  value: unknown;
}

/** A cell may hold JSON as text. */
function opened(value: unknown): unknown {
  return typeof value === 'string' && /^(\{\s*"|\[\s*\{)/.test(value) ? (parseJson(value) ?? value) : value;
}

/** The restricting values at and below a column. `name` is the path without the objects that only stand for the user. */
function* leavesOf(path: string, name: string, given: unknown, options: ColumnOptions, depth = 0): Generator<Leaf> {
  if (options.ignore.has(columnKey(path))) return;
  const mapped = depth > 0 ? options.columns.get(columnKey(path)) : undefined;
  const [kind, value] = [kindOf(mapped ?? name), opened(given)];
  const isNested = isObject(value) ? !('$date' in value) : Array.isArray(value) && !kind;
  if (!isNested) {
    if (kind) yield { path, kind, value };
  } else if (depth === MAX_DEPTH) throw badRow(`This row is nested more than ${MAX_DEPTH} levels deep.`);
  else if (Array.isArray(value)) {
    for (const item of value) yield* leavesOf(path, name, item, options, depth + 1);
  } else {
    const members = Object.entries(value as object);
    const prefix = isAboutUser(name) ? '' : `${name}.`;
    const inner = members.flatMap(([key, member]) => [
      ...leavesOf(`${path}.${key}`, prefix + key, filled(member), options, depth + 1),
    ]);
    // In `ban: { by: 'ada' }`, the object's being there may be the restriction.
    const isUnexplained = kind && members.length > 0 && inner.length === 0;
    yield* isUnexplained ? [{ path, kind: 'suspect' as const, value }] : inner;
  }
}

/** The stricter of two sets of restrictions, in every respect. */
export function stricter(one: Restrictions, other: Restrictions): Restrictions {
  const all = { ...one };
  for (const key of ['disabled', 'deleted', 'hadFactor'] as const) {
    if (other[key] !== undefined) all[key] = one[key] || other[key];
  }
  if (other.bannedUntil !== undefined) all.bannedUntil = Math.max(one.bannedUntil ?? 0, other.bannedUntil);
  if (other.expiresAt !== undefined) all.expiresAt = Math.min(one.expiresAt ?? Infinity, other.expiresAt);
  if (other.totpSecret !== undefined) all.totpSecret ??= other.totpSecret;
  return all;
}

/** Reads every column that restricts a user, at any depth. One that is not understood stops the row. */
export function readRestrictions(fields: Field[], options: ColumnOptions): Restrictions {
  const leaves = fields
    .filter(([name]) => (columnOf(name) ?? 'metadata') === 'metadata')
    .flatMap(([name, value]) => [...leavesOf(name, name, value, options)]);
  const isExplained = leaves.some(({ kind }) => ['off', 'on', 'status', 'until', 'deleted'].includes(kind));
  let all: Restrictions = {};
  for (const { path, kind, value } of leaves) {
    if (kind === 'reason' && isExplained) continue;
    const [read, problem] = READERS[kind];
    const isList = Array.isArray(value) && kind !== 'factor';
    const found = read(isList && value.length <= 1 ? filled(value[0]) : value);
    const shown = path.slice(0, MAX_NAME_SHOWN);
    if (!found)
      throw badRow(
        `${shown}: ${problem}. Correct it, map it (as in columns: ${shown}=disabled), or leave it out (ignore: ${shown}).`,
      );
    all = stricter(all, found);
  }
  return all;
}
