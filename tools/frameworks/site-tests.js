// Runs a site's own tests, which sign in through the packed `gatehouse/testing` and are the manual's examples.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { findBrowser, withServer } from '../package/visit.js';
import { run } from '../vercel/build.js';

const EXAMPLES = ['playwright.config.js', 'tests/me.spec.js', 'tests/me.test.js'];

/** Vitest, then Playwright with a throwaway store, then Playwright against a running `gatehouse dev`. */
export async function runSiteTests(cwd) {
  const manual = readFileSync('docs/testing.md', 'utf8');
  for (const file of EXAMPLES)
    assert.ok(manual.includes(readFileSync(join(cwd, file), 'utf8')), `docs/testing.md differs from ${file}`);
  // The runners are this checkout's, which saves the site an install.
  for (const name of ['@playwright/test', 'vitest']) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  }
  await run(['node', 'node_modules/vitest/vitest.mjs', 'run', 'me.test.js'], { cwd });

  const launchOptions = JSON.stringify({ executablePath: await findBrowser() });
  function playwright(source) {
    writeFileSync(join(cwd, 'check.config.js'), source);
    return run(['node', 'node_modules/@playwright/test/cli.js', 'test', '-c', 'check.config.js'], { cwd });
  }
  await playwright(`import config from './playwright.config.js';
export default { ...config, workers: 2, fullyParallel: true, use: { ...config.use, launchOptions: ${launchOptions} } };`);
  await withServer(['npx', '--no-install', 'gatehouse', 'dev'], cwd, {}, (url) =>
    playwright(
      `export default { testMatch: '*.spec.js', use: { baseURL: '${url}', launchOptions: ${launchOptions} } };`,
    ),
  );
}
