import { build } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import { commonPasswords } from '../../lib/services/passwords/common-passwords.js';
import { openSite } from '../support/site.js';

const site = await openSite();
afterAll(site.close);

/** For each minimum, the 3,000th password of that length or more in the source of scripts/derive-passwords.js. */
const LAST = [
  [8, '30121988'],
  [9, 'pushistik'],
  [10, 'mysterio619'],
  [11, 'lopeliuksas'],
  [12, 'eveningcucumber'],
  [13, 'natali0593846'],
  [14, '89061376557nfyz'],
  [15, 'zcfvfzkelifz123'],
  [16, 'yankeesjenhartly'],
];

test('the 3,000 most common passwords are refused at each minimum from 8 to 16', async () => {
  const list = [...(await commonPasswords())];
  for (const [minimum, last] of LAST) {
    expect(list.filter((password) => [...password].length >= minimum).length, last).toBeGreaterThanOrEqual(3000);
    site.deploy({}, { minPasswordLength: minimum });
    const reply = await site.addUser({ username: 'bo', password: last.toUpperCase() });
    expect((await reply.json()).fields?.password, last).toContain('too common');
  }
});

test('in a bundle, the long list is a chunk of under 100 kB that loads on demand', async () => {
  const { metafile } = await build({
    entryPoints: ['lib/services/passwords/policy.ts'],
    ...{ bundle: true, splitting: true, format: 'esm', platform: 'node', packages: 'external' },
    ...{ outdir: 'unwritten', write: false, metafile: true },
  });
  const outputs = Object.entries(metafile.outputs);
  const [path, { bytes }] = outputs.find(([, { inputs }]) => 'lib/services/passwords/long-list.ts' in inputs);
  expect(bytes).toBeLessThan(100_000);
  const importsOfIt = outputs.flatMap(([, { imports }]) => imports).filter((imported) => imported.path === path);
  expect(importsOfIt.map(({ kind }) => kind)).toEqual(['dynamic-import']);
});
