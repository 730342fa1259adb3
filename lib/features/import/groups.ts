import { GROUP } from '../../core/groups.js';

/** Drops accents and a path's first slash, and puts a dash for spaces and dividers. Any other sign may carry meaning. */
function normalise(name: string): string {
  const plain = name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  return plain
    .trim()
    .replace(/^\//, '')
    .replace(/[\s./:]+/g, '-');
}

/**
 * Gatehouse's name for each of a file's groups that can have one. Where two would get the same, which would give the
 * members of one the rights of the other, only one that is already spelt so keeps it.
 */
export function nameGroups(all: Iterable<string>): Map<string, string> {
  const pairs = [...new Set(all)].map((name): [string, string] => [name, normalise(name)]);
  const counts = new Map<string, number>();
  for (const [, own] of pairs) counts.set(own, (counts.get(own) ?? 0) + 1);
  return new Map(pairs.filter(([name, own]) => GROUP.test(own) && (name === own || counts.get(own) === 1)));
}
