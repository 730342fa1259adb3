// Writes what follows from the features' descriptions: the gate's list of Gatehouse's own paths, which it cannot
// import without taking every feature into its bundle. With --rewrites, it writes the example's rewrites too. The build
// leaves those alone, because a fork may have edited vercel.json.
import { readFileSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { OWN_PATHS_SOURCE, REWRITE_SOURCES } from '../dist/server/own-paths.js';

const destination = '/api/gatehouse';

function writeOwnPaths() {
  const lines = OWN_PATHS_SOURCE.replaceAll('\\', '\\\\').match(/.{1,100}(\||$)/g);
  const text = `// Written by scripts/derive-paths.js from the features' routes and pages. Edit those, and build.
export const OWN_PATHS = new RegExp(
  '${lines.join("' +\n    '")}',
);
`;
  const source = 'lib/gate/own-paths.ts';
  if (readFileSync(source, 'utf8').replaceAll('\r\n', '\n') !== text) writeFileSync(source, text);
  writeFileSync('dist/gate/own-paths.js', text);
}

function writeRewrites() {
  const vercel = JSON.parse(readFileSync('vercel.json', 'utf8'));
  const rewrites = [
    ...REWRITE_SOURCES.map((source) => ({ source, destination })),
    ...vercel.rewrites.filter((rewrite) => rewrite.destination !== destination),
  ];
  if (isDeepStrictEqual(rewrites, vercel.rewrites)) return;
  writeFileSync('vercel.json', `${JSON.stringify({ ...vercel, rewrites }, null, 2)}\n`);
}

writeOwnPaths();
if (process.argv.includes('--rewrites')) writeRewrites();
