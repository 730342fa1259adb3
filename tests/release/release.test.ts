import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { createProject, READY_MADE } from '../support/project.js';
import { ADMIN_TOKEN } from '../support/site.js';
import { RELEASES, wordsOf } from './releases.js';

const DESCRIBE = fileURLToPath(new URL('./describe.js', import.meta.url));

/** The words of each subject in `all` that `kept` lacks. A subject that it lacks whole counts too. */
function missing(all, kept) {
  return Object.entries(all).flatMap(([subject, line]) => {
    if (!(subject in kept)) return [subject];
    const lost = wordsOf(line).filter((word) => !wordsOf(kept[subject]).includes(word));
    return lost.map((word) => `${subject}: ${word}`);
  });
}

let today = null;
beforeAll(async () => {
  today = JSON.parse((await promisify(execFile)(process.execPath, [DESCRIBE])).stdout);
});

test('the comparison lets things be added, and finds what was taken', () => {
  expect(missing({ a: 'x', b: '' }, { a: 'x y', b: 'z', c: '' })).toEqual([]);
  expect(missing({ a: 'x y=1', b: '' }, { a: 'xx y=2' })).toEqual(['a: x', 'a: y=1', 'b']);
});

describe.each(RELEASES)('release %s', (name, { offers, demands, project: files }) => {
  test.each(Object.keys(offers))('nothing is taken from its %s', (section) => {
    expect(missing(offers[section], today.offers[section])).toEqual([]);
  });

  test('none of its routes and commands requires more than it did', () => {
    const now = Object.fromEntries(Object.keys(demands).map((subject) => [subject, today.demands[subject]]));
    expect(missing(now, demands)).toEqual([]);
  });

  test('a program written against its types compiles', () => {
    const options = { strict: true, skipLibCheck: true, target: 'ES2023', module: 'NodeNext', types: ['node'] };
    const file = resolve(`tests/release/programs/${name}.ts`);
    const program = ts.createProgram([file], ts.convertCompilerOptionsFromJson(options, '.').options);
    const host = ts.createCompilerHost({});
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe('');
  });

  test("today's init leaves the vercel.json that its init wrote as it is", async () => {
    const project = createProject({ ...files, ...READY_MADE });
    expect((await project.run(['init', '--yes'])).status).toBe(0);
    expect(project.read('vercel.json')).toBe(files['vercel.json']);
  });

  test('in that project, each of its paths passes the gate and reaches the function', async () => {
    const { dev } = createProject({
      ...files,
      ...READY_MADE,
      // The gate and the function refuse a stranger alike, so the function's replies get a mark.
      'api/_released.mjs': files['api/gatehouse.mjs'],
      'api/gatehouse.mjs': `import released from './_released.mjs';
        export default { async fetch(request) {
          const reply = await released.fetch(request);
          reply.headers.set('x-function', '1');
          return reply;
        } };`,
    });
    const { call, status } = await dev();
    const strays = [];
    for (const route of Object.keys(offers.routes).filter((subject) => wordsOf(subject).length === 2)) {
      const [method, path] = wordsOf(route);
      const reply = await call(path.replaceAll('*', 'a'), { method });
      if (!reply.headers.has('x-function')) strays.push(`${route}: ${reply.status}`);
    }
    expect(strays).toEqual([]);
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}` };
    expect([await status('/private'), await status('/api/me', { headers })]).toEqual([401, 200]);
  });
});
