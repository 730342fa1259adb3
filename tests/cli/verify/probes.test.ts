import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listProbes } from '../../../lib/cli/verify/probes.js';
import { requestOf } from '../../../lib/cli/verify/stage.js';
import { defineConfig } from '../../../lib/core/config.js';
import { readOutput } from '../../../lib/local/output/contents.js';
import { findDestination } from '../../../lib/local/output/routing.js';
import { builtProject } from '../../support/build-output.js';
import { createProject } from '../../support/project.js';

/** Every probe that the router takes to this entry. */
async function waysTo(name, build) {
  const output = readOutput(join(createProject(builtProject(build)).root, '.vercel/output'));
  const found = [];
  for (const probe of listProbes(output, defineConfig()).probes) {
    const { entry } = await findDestination(output, requestOf(probe));
    if (entry?.name === name && !probe.method)
      found.push([probe.path, ...Object.entries(probe.headers ?? {}).flat()].join(' '));
  }
  return [...new Set(found)].sort();
}

test.each([
  ['a folder and its index', '/a/index.html', { files: { 'a/index.html': '' } }, ['/a', '/a/', '/a/index.html']],
  ['a name that needs escaping', '/Q1 #2?.txt', { files: { 'Q1 #2?.txt': '' } }, ['/Q1%20%232%3F.txt']],
  [
    'a clean URL',
    '/a',
    { files: { 'a.html': '' }, settings: { overrides: { 'a.html': { path: 'a' } } } },
    ['/a', '/a/'],
  ],
  [
    'two rewrites in a row',
    '/files/a.txt',
    {
      files: { 'files/a.txt': '' },
      late: [
        { src: '^/(?:get|fetch)/(.*)$', dest: '/d/$1', check: true },
        { src: '^/d/(?P<name>\\w+)$', dest: '/files/$name.txt', check: true },
      ],
    },
    ['/d/a', '/fetch/a', '/files/a.txt', '/get/a'],
  ],
  [
    'a rewrite that takes part of its target from a header',
    '/a.parts/top.txt',
    {
      files: { 'a.parts/top.txt': '' },
      early: [
        {
          src: '/(?<path>\\w+)',
          dest: '/$path.parts/$part.txt',
          has: [{ type: 'header', key: 'part', value: '/(?<part>.+)' }],
          continue: true,
        },
      ],
    },
    ['/a part /top', '/a.parts/top.txt'],
  ],
  [
    'a dot that was not escaped',
    '/a.txt',
    { files: { 'a.txt': '' }, late: [{ src: '^/data/(\\w).json$', dest: '/$1.txt' }] },
    ['/a.txt', '/data/a.json', '/data/a_json'],
  ],
  [
    "Next.js's routes for locales",
    '/en/a.txt',
    {
      files: { 'en/a.txt': '' },
      early: ['$wildcard/$1', '/en/$1'].map((dest) => ({ src: '^/(?!en/)(.*)$', dest, continue: true })),
    },
    ['/a.txt', '/en/a.txt'],
  ],
  [
    'a route for misses',
    '/a.txt',
    { files: { 'a.txt': '' }, late: [{ handle: 'miss' }, { src: '^/de/(.+)$', dest: '/$1', check: true }] },
    ['/a.txt', '/de/a.txt'],
  ],
  [
    'the image optimiser',
    '/a.png',
    { files: { 'a.png': '' }, settings: { images: {} } },
    ['/_next/image?url=%2Fa.png&w=640&q=75', '/_vercel/image?url=%2Fa.png&w=640&q=75', '/a.png'],
  ],
])('it finds each way through %s', async (_, name, build, ways) => {
  expect(await waysTo(name, build)).toEqual(ways);
});
