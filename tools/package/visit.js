// Starts a server and visits it in a real browser.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from '@playwright/test';
import { importSource } from '../../dist/local/compile.js';

export const { findBrowser, launchBrowser } = (await importSource('tests/browser/chromium.ts')).exports;

/** Runs `work` with the address of a server, which gets none of this machine's variables. */
export async function withServer([command, ...args], cwd, env, work) {
  const options = { cwd, env: { PATH: process.env.PATH, PORT: '0', ...env }, stdio: ['ignore', 'pipe', 'inherit'] };
  // In a group of its own, so that the server ends together with the npm that started it.
  const child = spawn(command, args, { ...options, detached: true });
  const ended = once(child, 'close');
  try {
    let output = '';
    const url = await new Promise((resolve, reject) => {
      child.stdout.on('data', (chunk) => {
        output += chunk;
        const ready = /running at (\S+)\n/.exec(output);
        if (ready) resolve(ready[1]);
      });
      ended.then(() => reject(new Error(`The server ended: ${output}`)));
    });
    await work(url);
  } finally {
    if (child.exitCode === null) process.kill(-child.pid);
    await ended;
  }
}

/** A visitor is stopped, signs in with the admin token and reads the file. */
export async function readAsVisitor(fileUrl, token, contents) {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(fileUrl);
    await expect(page).toHaveURL((url) => url.pathname === '/auth/login');
    await expect(page.locator('body')).not.toContainText(contents);
    await page.getByRole('link', { name: /admin token/i }).click();
    await page.getByLabel('Admin token', { exact: true }).fill(token);
    await page.getByRole('button', { name: 'Sign in', exact: true }).click();
    await page.waitForURL(fileUrl);
    await expect(page.locator('body')).toHaveText(contents);
  } finally {
    await browser.close();
  }
}
