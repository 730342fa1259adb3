import type { Change, Command } from './batch.js';

/** Redis's Lua passes fewer than 8,000 arguments to a command. */
const MAX_LENGTH = 2000;

/**
 * Joins changes that only add, so that each sorted set gets its new members from few commands. Upstash charges by the
 * command, and the embedded store copies the whole set at each.
 */
export function gatherAdditions(changes: Change[]): Change {
  const all = changes.flatMap((change) => change.writes);
  const additions: Command[] = [];
  const latest = new Map<string, Command>();
  for (const write of all.filter(([name]) => name === 'ZADD')) {
    // All that comes before the score and the member: the set, and any option.
    const target = JSON.stringify(write.slice(0, -2));
    const joined = latest.get(target);
    if (joined && joined.length < MAX_LENGTH) joined.push(...write.slice(-2));
    else {
      const first: Command = [...write];
      latest.set(target, first);
      additions.push(first);
    }
  }
  const conditions = changes.flatMap((change) => change.conditions ?? []);
  return { conditions, writes: [...all.filter(([name]) => name !== 'ZADD'), ...additions] };
}
