import { posix } from 'node:path';
import ts from 'typescript';

/** Lowest first. Those in one row may import each other, one way only. */
const ROWS = [
  ['core'],
  ['gate'],
  ['services'],
  ['web'],
  ['accounts'],
  ['features'],
  ['server'],
  ['adapters'],
  ['local', 'cli'],
];
const MAY_IMPORT_GATE = ['gate', 'adapters', 'local', 'cli'];

const layerOf = (file) => file.split('/')[0];
const heightOf = (file) => ROWS.findIndex((row) => row.includes(layerOf(file)));
/** A subject is a file or a folder directly inside a layer. */
const subjectOf = (file) =>
  file
    .split('/')
    .slice(0, 2)
    .join('/')
    .replace(/\.[jt]s$/, '');

function specifiersIn(node) {
  const isDynamic = ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword;
  const named = isDynamic
    ? node.arguments[0]
    : ts.isImportTypeNode(node)
      ? node.argument.literal
      : node.moduleSpecifier;
  const found = named && ts.isStringLiteralLike(named) ? [named.text] : [];
  node.forEachChild((child) => void found.push(...specifiersIn(child)));
  return found;
}

/** Every import of one file by another: static, dynamic, re-exported or of types alone. */
function importsIn(sources) {
  return Object.entries(sources).flatMap(([file, text]) =>
    specifiersIn(ts.createSourceFile(file, text, ts.ScriptTarget.Latest))
      .filter((name) => name.startsWith('.') || /^gatehouse(\/|$)/.test(name))
      .map((name) => [file, name.startsWith('.') ? posix.join(posix.dirname(file), name) : name]),
  );
}

function circlesIn(edges) {
  const [circles, done] = [[], new Set()];
  function walk(node, trail) {
    if (trail.includes(node)) return void circles.push([...trail.slice(trail.indexOf(node)), node].join(' → '));
    if (done.has(node)) return;
    for (const next of new Set(edges.filter(([from, to]) => from === node && to !== node).map(([, to]) => to))) {
      walk(next, [...trail, node]);
    }
    done.add(node);
  }
  for (const [from] of edges) walk(from, []);
  return circles;
}

function shapeFaults(sources) {
  const features = Object.entries(sources).filter(([file]) => layerOf(file) === 'features');
  const folders = [...new Set(features.map(([file]) => subjectOf(file)))];
  const misplaced = (part, definition) =>
    Object.entries(sources)
      .filter(([file, text]) => file !== 'web/route.ts' && layerOf(file) !== 'server' && definition.test(text))
      .filter(([file]) => !new RegExp(`^features/[^/]+/${part}(\\.ts|/)`).test(file))
      .map(([file]) => `${file} defines ${part} outside a feature's ${part}`);
  return [
    ...folders
      .filter((folder) => !/export const \w+: Feature =/.test(sources[`${folder}/index.ts`] ?? ''))
      .map((folder) => `${folder} has no description in index.ts`),
    ...misplaced('routes', /\b(open|guarded)Route[(<]|: Route =|satisfies Route\b/),
    ...misplaced('pages', /(: |satisfies )Page( =|;)/),
  ];
}

/** What breaks the floor plan of docs/architecture.md, given each file's text by its path inside lib/. */
export function faultsIn(sources) {
  const imports = importsIn(sources);
  const isAllowed = ([from, to]) =>
    heightOf(to) >= 0 &&
    heightOf(to) <= heightOf(from) &&
    (layerOf(to) !== 'gate' || MAY_IMPORT_GATE.includes(layerOf(from)));
  const allowed = imports.filter(isAllowed);
  const circles = [layerOf, subjectOf].flatMap((groupOf) => circlesIn(allowed.map((pair) => pair.map(groupOf))));
  return [
    ...Object.keys(sources)
      .filter((file) => heightOf(file) < 0)
      .map((file) => `${file} is in no layer`),
    ...imports.filter((pair) => !isAllowed(pair)).map(([from, to]) => `${from} may not import ${to}`),
    ...circles.map((circle) => `a circle: ${circle}`),
    ...shapeFaults(sources),
  ];
}
