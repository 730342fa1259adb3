import { expect, test } from 'vitest';
import { gatherAdditions } from '../../lib/services/store/gather.js';

test('additions to one set with the same options become one command, and all else stays', () => {
  const condition = [['EXISTS', 'a'], 'is', 0, 'conflict'];
  const first = ['ZADD', 'users', 0, 'ada'];
  const changes = [
    { conditions: [condition], writes: [['SET', 'a', 1], first, ['ZADD', 'users', 'GT', 5, 'cy']] },
    {
      writes: [
        ['ZADD', 'users', 0, 'bob'],
        ['ZADD', 'emails', 0, 'bob'],
        ['SET', 'b', 2],
      ],
    },
  ];
  expect(gatherAdditions(changes)).toEqual({
    conditions: [condition],
    writes: [
      ['SET', 'a', 1],
      ['SET', 'b', 2],
      ['ZADD', 'users', 0, 'ada', 0, 'bob'],
      ['ZADD', 'users', 'GT', 5, 'cy'],
      ['ZADD', 'emails', 0, 'bob'],
    ],
  });
  expect(first).toHaveLength(4);
});

test('no command grows past what Lua can pass, and no member is lost', () => {
  const members = Array.from({ length: 4500 }, (_, at) => `member${at}`);
  const { writes } = gatherAdditions([{ writes: members.map((member) => ['ZADD', 'keys', 0, member]) }]);
  expect(writes.map(({ length }) => length)).toEqual([2000, 2000, 2000, 2000, 1010]);
  expect(writes.flat().filter((part) => String(part).startsWith('member'))).toEqual(members);
});
