import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Each of these takes up to minutes, on builds, frameworks' projects or thousands of requests. CI runs them, and `npm test` does not. */
const SLOW = [
  ...['verify/faults', 'verify/command', 'frameworks', 'carry-over', 'dev-servers', 'restore'].map(
    (name) => `cli/${name}`,
  ),
  'faults/flows',
  'properties/lifecycle',
].map((name) => `tests/${name}.test.ts`);

const files = readdirSync('tests', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `tests/${name.replaceAll('\\', '/')}`)
  .filter((file) => !SLOW.includes(file));
const replacesModules = (file: string): boolean => readFileSync(file, 'utf8').includes('vi.mock(');
// Generous, because the machine may be busy. No test is timed.
const timeouts = { testTimeout: 180_000, hookTimeout: 180_000 };

// Loading the product anew takes seconds, so only a file that replaces one of its modules gets a process to itself.
export default defineConfig({
  test: {
    // One more than the cores, since many tests wait for a process or a store.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        test: { ...timeouts, name: 'shared', isolate: false, include: files.filter((file) => !replacesModules(file)) },
      },
      { test: { ...timeouts, name: 'isolated', include: files.filter(replacesModules) } },
      { test: { ...timeouts, name: 'slow', include: SLOW } },
    ],
  },
});
