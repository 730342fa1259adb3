import type { Change, Command } from './batch.js';

/**
 * Joins changes that only add, so that each sorted set gets all its new members from one command. Upstash charges by the
 * command, and the embedded store copies the whole set at each.
 */
export function gatherAdditions(changes: Change[]): Change {
  const writes: Command[] = [];
  const additions = new Map<string, Command>();
  for (const write of changes.flatMap((change) => change.writes)) {
    // All that comes before the score and the member: the set, and any option.
    const target = write[0] === 'ZADD' ? JSON.stringify(write.slice(0, -2)) : null;
    if (target === null) writes.push(write);
    else if (!additions.get(target)?.push(...write.slice(-2))) additions.set(target, [...write]);
  }
  return {
    conditions: changes.flatMap(({ conditions = [] }) => conditions),
    writes: [...writes, ...additions.values()],
  };
}
