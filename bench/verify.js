// How long `gatehouse verify` takes on a made-up docs site, from the start of its process to the end.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { importSource } from '../dist/local/compile.js';
import { printTable } from './figures.js';

const { builtProject } = (await importSource('tests/support/build-output.ts')).exports;
const [RUNS, PARAGRAPHS, WORDS] = [3, 10, 40];
const hash = (text) =>
  createHash('shake256', { outputLength: 2 * WORDS })
    .update(text)
    .digest();
const vocabulary = Array.from({ length: 2 ** 16 }, (_, n) =>
  [...hash(`word ${n}`).subarray(0, 3 + (n % 6))].map((byte) => String.fromCharCode(97 + (byte % 26))).join(''),
);
const menu = Array.from(
  { length: 40 },
  (_, n) => `<li class="item"><a href="/open/${n}.html">Chapter ${n} of the manual</a></li>`,
).join('');

function paragraphsOf(page) {
  return Array.from({ length: PARAGRAPHS }, (_, paragraph) => {
    const bytes = hash(`${page} ${paragraph}`);
    return Array.from({ length: WORDS }, (_, word) => vocabulary[bytes.readUInt16BE(2 * word)]).join(' ');
  });
}

/** Every other page is protected. Each has a script with its text, and one public index has the public pages' text and one leak. */
function siteOf(pages) {
  const [files, index] = [{}, [paragraphsOf(1)[0]]];
  for (let page = 0; page < pages; page++) {
    const [folder, text] = [page % 2 ? 'closed' : 'open', paragraphsOf(page)];
    files[`${folder}/${page}/index.html`] =
      `<!doctype html><title>Page</title><ul>${menu}</ul><p>${text.join('.</p><p>')}.</p>`;
    files[`${folder}/assets/${page}.js`] = `export default ${JSON.stringify(text)};`;
    if (folder === 'open') index.push(...text);
  }
  return builtProject({
    config: { rules: [{ path: '/open/*', access: 'public' }] },
    files: { ...files, 'open/search.json': index },
  });
}

function measure(pages) {
  const cwd = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
  for (const [name, contents] of Object.entries(siteOf(pages))) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), typeof contents === 'string' ? contents : JSON.stringify(contents));
  }
  const times = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    const { stdout } = spawnSync(process.execPath, [resolve('dist/cli/main.js'), 'verify'], { cwd, encoding: 'utf8' });
    assert.match(stdout, /\/open\/search\.json holds text of \/closed\/1\/index\.html[\s\S]*1 problem\./);
    return (performance.now() - start) / 1000;
  });
  rmSync(cwd, { recursive: true });
  return times.sort((a, b) => a - b);
}

const [small, large] = [measure(1000), measure(10_000)];
const row = (Pages, times) => ({
  Pages,
  Seconds: times.map((time) => time.toFixed(1)).join(', '),
  Ratio: (times[1] / small[1]).toFixed(1),
});
printTable('gatehouse verify', [row('1,000', small), row('10,000', large)]);
