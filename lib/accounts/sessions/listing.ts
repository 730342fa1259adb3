import Bowser from 'bowser';
import * as z from 'zod';
import type { Services } from '../../services/index.js';
import { type Command, commit, read, readList } from '../../services/store/batch.js';
import type { Account } from '../users/account.js';
import { tooOld } from './active.js';

/** The most recently used ones. "End all" reaches the others too. */
const MAX_LISTED = 100;

export const sessionView = z.object({
  id: z.string(),
  device: z.string(),
  userAgent: z.string(),
  address: z.string(),
  signedInAt: z.iso.datetime(),
  /** To within the life of one access token. */
  lastUsedAt: z.iso.datetime(),
  current: z.boolean(),
});

/** A session as its owner or an administrator sees it. */
export type SessionView = z.infer<typeof sessionView>;

/** The browser and the system that a user agent names, if it names both. It must not be empty. */
export function readDevice(userAgent: string): { browser: string; system: string } | null {
  const { browser, os } = Bowser.parse(userAgent);
  return browser.name && os.name ? { browser: browser.name, system: os.name } : null;
}

function describeDevice(userAgent: string): string {
  if (userAgent === '') return 'Unknown device';
  const known = readDevice(userAgent);
  return known ? `${known.browser} on ${known.system}` : userAgent.slice(0, 60);
}

/** An account's live sessions, last used first. Dead ones leave the index as they are found. */
export async function listSessions(services: Services, account: Account, currentId: string): Promise<SessionView[]> {
  const { store, now } = services;
  const index = store.keys.sessions(account.id);
  const ids = await readList(store, ['ZREVRANGE', index, 0, MAX_LISTED - 1]);
  const fields = ['version', 'endsAt', 'usedAt', 'signedInAt', 'address', 'userAgent'];
  const rows = await read(store, ...ids.map((id): Command => ['HMGET', store.keys.session(id), ...fields]));
  const views: SessionView[] = [];
  const writes: Command[] = [];
  for (const [at, id] of ids.entries()) {
    const [version, endsAt, usedAt, signedInAt = '', address = '', userAgent = ''] = rows[at] ?? [];
    if (!version || Number(version) < account.endedBelow || Number(endsAt) <= now()) {
      writes.push(['ZREM', index, id]);
      continue;
    }
    // It stays in the index, since a higher AUTH_SESSION_TTL would bring it back.
    if (signedInAt <= tooOld(services)) continue;
    const lastUsedAt = new Date(Number(usedAt)).toISOString();
    views.push({
      id,
      device: describeDevice(userAgent),
      userAgent,
      address,
      signedInAt,
      lastUsedAt,
      current: id === currentId,
    });
  }
  await commit(store, { writes });
  return views;
}
