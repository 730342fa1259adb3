import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findLeaks } from '../../../lib/cli/verify/leaks.js';
import { createSearch } from '../../../lib/cli/verify/passages.js';
import { createProject, SAVED_AS } from '../../support/project.js';

const TEXT = 'Zoë’s “reserve” key & card hang behind the harbour clock';
const PAGE =
  '<title>Plan</title><p>Zo&euml;&rsquo;s &ldquo;reserve&rdquo; key &amp; card\n  hang behind the harbour clock.';

function search(closed, open, shown = {}) {
  const { root } = createProject({ ...closed, ...shown, ...open });
  const entries = (files) =>
    Object.keys(files).map((name) => ({ name: `/${name}`, file: { path: join(root, name), type: '' } }));
  const { leaks, ...rest } = findLeaks(entries(closed), entries(shown), entries({ ...open, ...shown }));
  return { ...rest, found: leaks.map(({ file, page, kind }) => `${kind} of ${page} in ${file}`) };
}

const toAscii = (text) =>
  text.replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
const map = JSON.stringify({ sourcesContent: [`# Plan\n\n${TEXT.replace(' key ', ' **key**\n')}`] });

test.each(
  Object.entries({
    'a.js': `h("p",null,${JSON.stringify(TEXT)})`,
    'ascii.js': toAscii(JSON.stringify(TEXT)),
    'payload.js': `self.push(${JSON.stringify(toAscii(JSON.stringify({ text: TEXT.replace(' hang', '\nhang') })))})`,
    'markup.js': `html(\`${PAGE}\`)`,
    'a.js.map': map,
    'inline.js': `a()\n//# sourceMappingURL=data:application/json;charset=utf-8;base64,${Buffer.from(map).toString('base64')}`,
    'shouted.txt': TEXT.toUpperCase().normalize('NFD'),
    'a.pf_fragment': gzipSync(TEXT),
    'a.js.br': brotliCompressSync(TEXT),
    ...Object.fromEntries(Object.entries(SAVED_AS).map(([name, save]) => [`${name}.txt`, save(`a\n${TEXT}`)])),
  }),
)('it finds the text in %s', (name, contents) => {
  expect(search({ 'plan.html': PAGE }, { [name]: contents }).found).toEqual([`text of /plan.html in /${name}`]);
});

test.each([
  'The code is 4711-AB',
  'CANARY_7f3a91c2e',
  '予備の鍵は港の時計の裏に掛かっています',
  'Запасной ключ висит за часами',
])('it finds a short or unspaced text: %s', (text) =>
  expect(search({ 'plan.html': `<p>${text}</p>` }, { 'a.js': `f("${text}")` }).found).toHaveLength(1),
);

test("it finds a page's words in a search index, but not in a script that merely has some", () => {
  const terms = JSON.stringify(
    ['clock', 'behind', 'harbour', 'reserv', 'card', 'hang'].map((word) => [word, { 0: 1 }]),
  );
  const open = {
    'index.js': `{"ids":["/plan"],"index":${terms}}`,
    'app.js': `${terms}`,
    'few.js': '"/plan","card","clock"',
  };
  expect(search({ 'plan.html': PAGE }, open).found).toEqual(['words of /plan.html in /index.js']);
});

test("a theme's words neither hide a page in an index nor count as one", () => {
  const theme = ['skip', 'content', 'search', 'appearance', 'menu', 'return', 'sidebar', 'navigation', 'main'];
  const frame = theme.map((word) => `<a>${word}</a>`).join('');
  const open = {
    'theme.js': JSON.stringify(['index', ...theme]),
    'terms.js': '"/plan","clock","behind","harbour","card"',
  };
  const { found } = search({ 'index.html': `${frame}Home`, 'plan.html': frame + PAGE }, open);
  expect(found).toEqual(['words of /plan.html in /terms.js']);
});

test("text that a public page shows is no finding, but text in that page's script is", () => {
  const [closed, open] = [{ 'plan.html': PAGE }, { 'a.js': TEXT }];
  expect(search(closed, open, { 'index.html': `<b>News:</b> <i>${TEXT}</i>` }).found).toEqual([]);
  expect(search(closed, {}, { 'index.html': `<script>f("${TEXT}")</script>` }).found).toEqual([
    'text of /plan.html in /index.html',
  ]);
});

test('common words and names from code are no finding, and a page of nothing else is reported as not searched', () => {
  const page =
    '<h1>Getting started</h1><code>document.getElementById</code><script>"some long text of a script"</script>';
  const open = { 'a.js': 'Getting started document.getElementById some long text of a script', 'a.pdf': '%PDF-1.7' };
  expect(search({ 'plan.html': page }, open)).toEqual({ found: [], textless: ['/plan.html'], unreadable: ['/a.pdf'] });
});

test('it tells a copy of a page, and text that all protected pages share, from a leak', () => {
  const long = `${PAGE} The second key is with the night porter at the east door. The third was lost in the winter.`;
  expect(search({ 'plan.html': long }, {}, { 'print.html': long }).found).toEqual([
    'copy of /plan.html in /print.html',
  ]);
  const pages = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`${n}.html`, 'Was this page helpful to you?']));
  expect(search(pages, { 'theme.js': pages['1.html'] }).found).toEqual(['template of /1.html in /theme.js']);
});

test('the search finds exactly what `includes` finds', () => {
  const text = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom('a', 'a', 'a', 'a', 'a', 'b', '\uffe0'), minLength, maxLength, size: 'max' });
  const property = fc.property(fc.array(text(12, 16)), text(0, 80), fc.nat(), (others, filler, at) => {
    const haystack = filler.slice(0, at % 81) + (others[0] ?? '') + filler.slice(at % 81);
    expect(createSearch(others)(haystack)).toEqual(new Set(others.filter((passage) => haystack.includes(passage))));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
