import { setTimeout as pause } from 'node:timers/promises';
import { FORMAT, FORMAT_CHECK_MS, RESTORING } from '../../core/store/format.js';
import type { Services } from '../../services/index.js';
import type { Command } from '../../services/store/batch.js';
import { commit, read, readValue } from '../../services/store/batch.js';
import type { Line } from './backup.js';
import { startsAfresh } from './contents.js';
import { checksumOf, refusal } from './read.js';

/** Until every instance has seen that the store is closed, and the writes that it had begun have landed. */
const CLOSING_MS = FORMAT_CHECK_MS + 2000;
/** For this long, replacing the store with a saved copy brings back its links and recovery codes too. */
const UNDO_SECONDS = 24 * 60 * 60;

/** Saves a backup of the store that it is given, and gives its checksum. */
export type KeepCopy = (services: Services) => Promise<string>;

/** A store that is closed, and of which there is a copy. */
interface Closed {
  /** The backup's links and recovery codes all count as unused. */
  isAfresh: boolean;
  /** The writes that open the site again. */
  reopening: Command[];
}

/** Closes the site and saves what the store has, unless an earlier try has. `services` works on a closed store. */
export async function closeAndCopy(
  open: Services,
  services: Services,
  lines: Line[],
  keepCopy: KeepCopy,
): Promise<Closed> {
  const { store } = services;
  const { keys } = store;
  const checksum = checksumOf(lines);
  const isResumed = (await readValue(store, ['GET', keys.format])) === RESTORING;
  // Through the open store, which refuses a later format.
  const [begun = [], [isKept] = []] = await read(
    isResumed ? store : open.store,
    ['HMGET', keys.replacing, 'backup', 'copy'],
    ['EXISTS', keys.savedCopy(checksum)],
  );
  const [backup, earlierCopy] = isResumed ? begun : [];
  // Another file would be compared with a half-replaced store, and lose the links and codes that the first one lacked.
  if (earlierCopy && checksum !== backup && checksum !== earlierCopy) {
    throw refusal(
      'A restore --replace of another file was cut short. Finish it with that file, or undo it with the copy that it saved.',
    );
  }
  const isAfresh = isKept === '1' || checksum === earlierCopy || (await startsAfresh(services, lines, 'no history'));
  if (!isResumed)
    await commit(store, {
      writes: [
        ['SET', keys.format, RESTORING],
        ['DEL', keys.replacing],
      ],
    });
  await pause(CLOSING_MS);
  const copy =
    earlierCopy ||
    (await keepCopy(services).catch(async (thrown) => {
      // Nothing has changed yet, so the site need not stay closed.
      if (!isResumed) await commit(store, { writes: [['SET', keys.format, FORMAT]] });
      throw thrown;
    }));
  const writes: Command[] = [['HSET', keys.replacing, 'backup', backup || checksum, 'copy', copy]];
  // An undo that is cut short stays one, even if its day ends before it is run again.
  if (isAfresh) writes.push(['SET', keys.restoring, checksum]);
  await commit(store, { writes });
  return {
    isAfresh,
    reopening: [
      ['DEL', keys.restoring],
      ['DEL', keys.replacing],
      ['SET', keys.savedCopy(copy), 1, 'EX', UNDO_SECONDS],
      ['SET', keys.format, FORMAT],
    ],
  };
}
