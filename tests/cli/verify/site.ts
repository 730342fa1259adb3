import { expect } from 'vitest';

export const SECRET = 'The reserve key hangs behind the harbour clock.';
export const FOOTER = '<footer>Published by the harbour office, all year round</footer>';
export const FILES = { 'index.html': `<h1>Home</h1>${FOOTER}`, 'private/index.html': `<p>${SECRET}</p>${FOOTER}` };
export const rule = (path, access = 'public') => ({ path, access });
export const MOSTLY_OPEN = { rules: [rule('/*'), rule('/private', 'signed-in')] };

/** All that the findings of one level say. Each must have a fix. */
export function textAt(wanted, findings) {
  const found = findings.filter(({ level }) => level === wanted);
  for (const { fix } of found) expect(fix).toMatch(/\w/);
  return found.flatMap(({ text, paths = [], fix }) => [text, ...paths, fix]).join('\n');
}
