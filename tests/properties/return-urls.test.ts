import fc from 'fast-check';
import { expect, test } from 'vitest';
import { safeNext } from '../../lib/core/http/next.js';
import { cookiesOf, startSite } from '../support/site.js';

const HERE = 'https://site.example';
const PIECES = [
  '/',
  '\\',
  '.',
  '..',
  '%2e',
  '%2f',
  '\t',
  '\r\n',
  ' ',
  '@',
  '?',
  '#',
  'https:',
  'javascript:',
  'other.example',
  '／',
  'é',
  '\ud800',
];
const hostile = fc
  .tuple(fc.constantFrom('/', '/', ''), fc.string({ unit: fc.constantFrom(...PIECES) }))
  .map((parts) => parts.join(''));

test('a return address fits in a header, and is the same after a second check', () => {
  const isStable = fc.property(fc.oneof(hostile, fc.anything()), (value) => {
    const next = safeNext(value);
    expect([/^\/[ -~]*$/.test(next), safeNext(next)]).toEqual([true, next]);
  });
  fc.assert(isStable, { seed: 1, numRuns: 2000 });
});

test('an address on this site comes back as it was', () => {
  const isKept = fc.property(fc.webUrl({ withQueryParameters: true, withFragments: true }), (url) => {
    const { pathname, search, hash } = new URL(url);
    fc.pre(!pathname.startsWith('//'));
    expect(safeNext(pathname + search + hash)).toBe(pathname + search + hash);
  });
  fc.assert(isKept, { seed: 1, numRuns: 500 });
});

test('no route that takes a return address redirects to another origin', async () => {
  const site = await startSite();
  const cookies = cookiesOf(await site.login());
  const staysHere = fc.asyncProperty(hostile, async (next) => {
    const query = new URLSearchParams({ next });
    const replies = await Promise.all([
      site.get(`/api/refresh?${query}`, cookies),
      site.get(`/api/refresh?${query}&changed=yes`, cookies),
      site.get(`/api/refresh?${query}`, { accept: 'text/html' }),
      site.submit('/api/logout', { next }),
    ]);
    const origins = replies.map(
      ({ headers }) => headers.has('location') && new URL(headers.get('location'), HERE).origin,
    );
    expect(origins).toEqual(Array(4).fill(HERE));
  });
  await fc.assert(staysHere, { seed: 1, numRuns: 40, examples: [['//other.example'], ['/.//other.example']] });
});
