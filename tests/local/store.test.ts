import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from '@upstash/redis';
import { expect, onTestFinished, test } from 'vitest';
import { EMBEDDED_TOKEN_PREFIX } from '../../lib/local/embedded-token.js';
import { startStore } from '../../lib/local/store.js';
import { bearer } from '../support/site.js';
import { startTestStore } from '../support/store.js';

const clientOf = ({ url, token }) => new Redis({ url, token, retry: false });

async function start() {
  const store = await startTestStore();
  onTestFinished(store.close);
  return { ...store, redis: clientOf(store), key: crypto.randomUUID() };
}

test("a real Redis may be a deployed one, so its bridge's token does not pass for an embedded store's", async () => {
  expect((await start()).token.startsWith(EMBEDDED_TOKEN_PREFIX)).toBe(!process.env.TEST_REDIS_URL);
});

test('the bridge refuses a wrong token, and a body that is no command', async () => {
  const { url, token, command } = await start();
  const send = async (path, key, body) =>
    (await fetch(url + path, { method: 'POST', headers: bearer(key), body })).status;
  expect(await send('/', 'wrong', '["PING"]')).toBe(401);
  expect([await send('/', token, '{'), await send('/multi-exec', token, '[["PING"], 1]')]).toEqual([400, 400]);
  expect(await command('PING')).toBe('PONG');
});

test('under key locking a script touches only the keys that it declares', async () => {
  const { redis, key } = await start();
  const locked = (body) => redis.eval(`#!lua flags=allow-key-locking\n${body}`, [key], [`${key}:other`]);
  expect(await locked("redis.call('TIME') redis.call('MSET', KEYS[1], 'v') return redis.status_reply('OK')")).toBe(
    'OK',
  );
  for (const call of [
    "call('GET', ARGV[1])",
    "pcall('set', ARGV[1], 1)",
    "call('DEL', KEYS[1], ARGV[1])",
    "call('RENAME', KEYS[1], ARGV[1])",
  ]) {
    await expect(locked(`return redis.${call}`)).rejects.toThrow('not in KEYS');
  }
  expect(await redis.eval("return redis.call('GET', ARGV[1])", [], [key])).toBe('v');
});

test('a transaction is not interleaved, and one with an unknown command does nothing', async () => {
  const { redis, key, url, token } = await start();
  const pairs = await Promise.all(Array.from({ length: 20 }, () => redis.multi().incr(key).incr(key).exec()));
  expect(pairs.map(([first, second]) => second - first)).toEqual(Array(20).fill(1));
  const body = JSON.stringify([['DEL', key], ['NONSENSE']]);
  expect((await fetch(`${url}/multi-exec`, { method: 'POST', headers: bearer(token), body })).status).toBe(400);
  expect(await redis.get(key)).toBe(40);
});

test("the journal holds a large sorted set's changes alone, and gives the set back whole", async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  const journal = join(dataDir, 'store.journal');
  const entry = (score) => ({ score, member: `m${score}`.padEnd(400, '.') });
  const read = (redis) =>
    Promise.all([
      redis.zrange('log', 0, -1, { withScores: true }),
      redis.zrange('again', 0, -1),
      redis.exists('flushed'),
    ]);

  const first = await startStore({ dataDir });
  const redis = clientOf(first);
  await redis.set('flushed', 1);
  await redis.flushall();
  await redis.zadd('log', ...Array.from({ length: 1000 }, (_, score) => entry(score)));
  const before = statSync(journal).size;
  await redis.zadd('log', entry(1000), { ...entry(5), score: 2000 });
  await redis.zremrangebyrank('log', 0, 1);
  await redis.expire('log', 1000);
  expect(statSync(journal).size - before).toBeLessThan(10_000);
  await redis.zadd('again', entry(1));
  await redis.multi().del('again').zadd('again', entry(2)).exec();
  const expected = await read(redis);
  first.close();

  appendFileSync(journal, 'cut short');
  const second = await startStore({ dataDir });
  expect(await read(clientOf(second))).toEqual(expected);
  expect(await clientOf(second).ttl('log')).toBeGreaterThan(0);
  second.close();
  appendFileSync(journal, 'damage\n');
  await expect(startStore({ dataDir })).rejects.toThrow('is damaged at line 3');
});

test('a scan misses no key though others go between its steps', async () => {
  const { command, key } = await start();
  const names = Array.from({ length: 40 }, (_, n) => `${key}:${n}`);
  await command('MSET', ...names.flatMap((name) => [name, '1']));
  const seen = new Set();
  let cursor = '0';
  do {
    const [next, found] = await command('SCAN', cursor, 'MATCH', `${key}:*`, 'COUNT', '10');
    for (const name of found) seen.add(name);
    if (found.length > 0) await command('DEL', ...found);
    cursor = next;
  } while (cursor !== '0');
  expect(seen).toEqual(new Set(names));
});
