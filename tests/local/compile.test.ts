import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createProject, READY_MADE } from '../support/project.js';

test('a server that is killed while loading leaves nothing that git sees, and the next one clears up', async () => {
  const hanging = "console.log('Loading'); await new Promise(() => undefined);";
  const project = createProject({ ...READY_MADE, 'api/a.js': hanging });
  const git = (...args) => execFileSync('git', args, { cwd: project.root, encoding: 'utf8', stdio: 'pipe' });
  const leftovers = () => readdirSync(project.root).filter((name) => name.startsWith('.gatehouse-'));
  git('init');
  const server = project.launch(['dev']);
  await server.waitFor(/Loading/);
  await server.stop('SIGKILL');
  expect(leftovers()).toHaveLength(1);
  expect(git('status', '--short', '--untracked-files=all')).not.toContain('.gatehouse-');

  project.write({
    'api/a.js': "export const GET = () => new Response(require('fs').readFileSync(import.meta.dirname + '/a.txt'));",
    'api/a.txt': 'a',
  });
  expect(await (await project.dev()).text('/api/a')).toBe('a');
  await expect.poll(leftovers, { timeout: 20_000 }).toEqual([]);
});
