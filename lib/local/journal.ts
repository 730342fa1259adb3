import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { RedisDatabase } from 'js-redis-server/core';

const HEADER = 'gatehouse journal 1\n';
const COMPACT_AFTER_BYTES = 16 * 1024 * 1024;

type Entry = { key: Buffer; value: ReturnType<RedisDatabase['get']>; expiresAt?: number };

const toLine = (entries: Entry[]): string => `${serialize(entries).toString('base64')}\n`;

function replay(file: string, database: RedisDatabase): void {
  const text = readFileSync(file, 'utf8');
  if (!text.startsWith(HEADER)) throw new Error(`${file} is not a store that this version can read.`);
  // What follows the last line break is empty, or a write that was cut short and so never acknowledged.
  for (const line of text.split('\n').slice(1, -1)) {
    for (const { key, value, expiresAt } of deserialize(Buffer.from(line, 'base64')) as Entry[]) {
      if (value) database.set(key, value, { expiresAt });
      else database.delete(key);
    }
  }
}

/** Loads a database from its file. Gives the function that saves all changes so far, as one line. */
export function openJournal(file: string, database: RedisDatabase): () => void {
  const changed = new Map<string, Buffer>();
  let appended = 0;

  function compact(): void {
    writeFileSync(`${file}.new`, HEADER + toLine(database.entriesSnapshot()), { mode: 0o600, flush: true });
    renameSync(`${file}.new`, file);
    appended = 0;
  }

  function entryOf(key: Buffer): Entry {
    const expiry = database.getExpiration(key);
    return { key, value: database.get(key), expiresAt: 'expiresAt' in expiry ? expiry.expiresAt : undefined };
  }

  if (existsSync(file)) replay(file, database);
  compact();
  database.subscribe((event) => {
    if ('key' in event) changed.set(event.key.toString('hex'), event.key);
  });

  return () => {
    if (changed.size === 0) return;
    const line = toLine([...changed.values()].map(entryOf));
    appendFileSync(file, line);
    changed.clear();
    appended += line.length;
    if (appended > COMPACT_AFTER_BYTES) compact();
  };
}
