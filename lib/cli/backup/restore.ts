import { createHash } from 'node:crypto';
import type { Account } from '../../accounts/users/account.js';
import { accountOf } from '../../accounts/users/account.js';
import { loginKey } from '../../accounts/users/lookup.js';
import { transition } from '../../accounts/users/transition.js';
import { DAY_COUNTS_KEPT_MS } from '../../core/audit.js';
import { GatehouseError } from '../../core/errors.js';
import type { Services } from '../../services/index.js';
import { type Change, type Command, commit, read, readValue } from '../../services/store/batch.js';
import { FORMAT } from '../../services/store/store.js';
import { BATCH, type Line } from './backup.js';

const refusal = (message: string): GatehouseError =>
  new GatehouseError('invalid_request', { message: `${message} Nothing was restored.` });

function parseLine(text: string, number: number): Line {
  try {
    const line = JSON.parse(text);
    if (typeof line.type === 'string') return line;
  } catch {
    // Reported below, without the line, which holds hashes.
  }
  throw refusal(number === 1 ? 'This is not a Gatehouse backup.' : `Line ${number} of the backup is damaged.`);
}

/** Checks a whole backup before any of it is used. */
export function readBackup(text: string): Line[] {
  const lines = text.split(/\r\n|\r|\n/).flatMap((line, at) => (line.trim() === '' ? [] : [parseLine(line, at + 1)]));
  const [first, last] = [lines[0], lines.at(-1)];
  if (first?.type !== 'gatehouse-backup') throw refusal('This is not a Gatehouse backup.');
  if (first.format !== FORMAT)
    throw refusal(`The backup has format ${first.format}, and this version reads ${FORMAT}.`);
  if (last?.type !== 'end') throw refusal('The backup is cut short.');
  const checksum = createHash('sha256');
  for (const line of lines.slice(0, -1)) checksum.update(JSON.stringify(line));
  if (checksum.digest('hex') !== last.sha256) throw refusal('The backup was altered after it was made.');
  return lines;
}

/** No write replaces what the store has, so a restore that was cut short can be run again. */
function writesFor({ store: { keys } }: Services, line: Line): Command[] {
  switch (line.type) {
    case 'gatehouse-backup':
    case 'user':
    case 'end':
      return [];
    case 'event':
      return [['ZADD', keys.audit(line.kind), 0, line.event]];
    case 'day':
      return [
        ['HSETNX', keys.day(line.date), 'login', line.signIns],
        ['HSETNX', keys.day(line.date), 'login_failed', line.failures],
        ['PEXPIRE', keys.day(line.date), DAY_COUNTS_KEPT_MS],
      ];
    default:
      return [['HSETNX', keys[line.type], line.id, line.value]];
  }
}

/** The changes that add the users who are missing. One whose name or e-mail another user has now is named in `clashes`. */
async function missingUsers(services: Services, users: Account[], clashes: string[]): Promise<Change[]> {
  const { store, now } = services;
  const claimed = new Set<string>();
  const namesOf = ({ username, email }: Account): string[] =>
    [username, email || username].map((name) => loginKey(services, name));
  const keysOf = (user: Account): string[] => [store.keys.user(user.id), ...namesOf(user)];
  const found = (await read(store, ...users.flatMap(keysOf).map((key): Command => ['EXISTS', key]))).flat();
  return users.flatMap((user, at) => {
    if (found[3 * at] === '1') return [];
    if (found[3 * at + 1] === '1' || found[3 * at + 2] === '1' || namesOf(user).some((name) => claimed.has(name))) {
      clashes.push(user.username);
      return [];
    }
    for (const name of namesOf(user)) claimed.add(name);
    // Deleting the user told the gate to refuse versions below some number, and their sessions may still be in the store.
    // The clock gives a version above both, so new tokens pass and old sessions stay ended.
    const version = Math.max(user.version, Math.floor(now() / 1000));
    return [transition(services, null, { ...user, version, endedBelow: version })];
  });
}

/** How many authenticators the deployed secrets cannot open. Those with the same header share a key, so one is tried. */
async function countUnreadable({ keyring }: Services, lines: Line[]): Promise<number> {
  const opens = new Map<string, boolean>();
  let count = 0;
  for (const line of lines) {
    const totp = line.type === 'user' && accountOf(line.fields).credentials.totp;
    if (!totp) continue;
    const [header = ''] = totp.secret.split('.');
    if (!opens.has(header)) opens.set(header, await keyring.open(totp.secret).then(Boolean, () => false));
    if (!opens.get(header)) count += 1;
  }
  return count;
}

/** Restores into a store without users; with `merge`, adds whatever a store with users lacks. */
export async function restore(
  services: Services,
  lines: Line[],
  { merge, onProgress }: { merge: boolean; onProgress(done: number, all: number): void },
): Promise<{ users: number; clashes: string[]; lostAuthenticators: number; unknownRoles: string[] }> {
  const { store } = services;
  if (!merge && (await readValue(store, ['ZCARD', store.keys.users])) !== '0') {
    throw refusal('The store has users. Use --merge to add what it lacks, which brings deleted users back too.');
  }
  const result = { users: 0, clashes: [] as string[] };
  for (let done = 0; done < lines.length; done += BATCH) {
    const batch = lines.slice(done, done + BATCH);
    const users = batch.flatMap((line) => (line.type === 'user' ? [accountOf(line.fields)] : []));
    const changes = await missingUsers(services, users, result.clashes);
    await commit(store, ...changes, { writes: batch.flatMap((line) => writesFor(services, line)) });
    result.users += changes.length;
    onProgress(done + batch.length, lines.length);
  }
  const roles = new Set(lines.flatMap((line) => (line.type === 'user' ? [line.fields.role ?? ''] : [])));
  const unknownRoles = [...roles].filter((role) => !services.config.roles.includes(role));
  return { ...result, lostAuthenticators: await countUnreadable(services, lines), unknownRoles };
}
