import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { test as base, expect, type Page } from '@playwright/test';
import { listen } from '../../lib/local/listen.js';
import { hashAdminToken } from '../../lib/services/passwords/admin-token.js';
import { generateSecret } from '../../lib/services/secrets.js';
import { browserFixture } from '../../tests/browser/chromium.js';

export const PASSWORD = 'correct horse battery staple';

async function freePort(): Promise<string> {
  const { url, close } = await listen(0, () => undefined);
  close();
  return new URL(url).port;
}

/** Runs the built app under `gatehouse dev`, with a store of its own. */
async function startApp(server: string, env: Record<string, string>) {
  const [port, dataDir] = [await freePort(), mkdtempSync(join(tmpdir(), 'gatehouse-'))];
  const { NEXT_APP = '', NEXT_STANDALONE = '', PATH } = process.env;
  const command =
    server === 'standalone'
      ? [process.execPath, join(NEXT_STANDALONE, 'server.js')]
      : ['next', 'start', '--hostname', 'localhost'];
  const url = `http://127.0.0.1:${port}`;
  const child = spawn(process.execPath, [resolve(NEXT_APP, 'node_modules/.bin/gatehouse'), 'dev', '--', ...command], {
    cwd: NEXT_APP,
    env: {
      PATH,
      PORT: port,
      // This binds 127.0.0.1 too. Given that address itself, Next.js 15 sends every redirect to localhost.
      HOSTNAME: 'localhost',
      NODE_OPTIONS: '--dns-result-order=ipv4first',
      AUTH_URL: url,
      AUTH_DATA_DIR: dataDir,
      NEXT_TELEMETRY_DISABLED: '1',
      ...env,
    },
  });
  const exited = once(child, 'close').finally(() => rmSync(dataDir, { recursive: true }));
  let output = '';
  await new Promise((ready, fail) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output += chunk;
        if (output.includes('Ready in')) ready(null);
      });
    }
    exited.then(() => fail(new Error(output)));
  });
  async function stop() {
    child.kill();
    await exited;
  }
  return { url, output: () => output, stop };
}

interface WorkerFixtures {
  accessTtl: number;
  server: 'next start' | 'standalone';
  app: { url: string; adminToken: string; output(): string };
}

/** Playwright's `test`, with the app behind `baseURL`. Ada is an editor there, and Vic a viewer. */
export const test = base.extend<object, WorkerFixtures>({
  accessTtl: [900, { scope: 'worker', option: true }],
  server: ['next start', { scope: 'worker', option: true }],
  browser: [browserFixture, { scope: 'worker', timeout: 120_000 }],
  app: [
    async ({ accessTtl, server }, use) => {
      const token = generateSecret();
      const app = await startApp(server, {
        ADMIN_TOKEN_HASH: await hashAdminToken(token),
        AUTH_ACCESS_TTL: String(accessTtl),
      });
      try {
        // Next.js says that it is ready while it still loads its routes, which can hold a store call past its timeout.
        await expect.poll(async () => (await fetch(`${app.url}/api/health`)).status, { timeout: 100_000 }).toBe(200);
        for (const [username, role] of Object.entries({ ada: 'editor', vic: 'viewer' })) {
          const reply = await fetch(`${app.url}/api/admin/users`, {
            method: 'POST',
            headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
            body: JSON.stringify({ username, role, password: PASSWORD }),
          });
          expect(reply.status, app.output()).toBe(201);
        }
        await use({ ...app, adminToken: token });
      } finally {
        await app.stop();
      }
    },
    { scope: 'worker', timeout: 120_000 },
  ],
  baseURL: ({ app }, use) => use(app.url),
});

/** Opens a page and waits until React has taken it over. */
export async function open(page: Page, path: string): Promise<void> {
  await page.goto(path);
  await expect(page.getByRole('status')).toHaveAttribute('aria-busy', 'false');
}

/** Fills in and sends one of the app's own forms. */
export async function submit(page: Page, name: string, password = PASSWORD): Promise<void> {
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Password').fill(password);
  await page.getByRole('main').getByRole('button').click();
}

/** Signs in through the Server Action. */
export async function signIn(page: Page, name = 'ada'): Promise<void> {
  await open(page, '/sign-in');
  await submit(page, name);
  await expect(page.getByRole('heading')).toHaveText(`Members for ${name}`);
}

/** Counts the full page loads from now on. */
export function countLoads(page: Page): () => number {
  let loads = 0;
  page.on('request', (request) => {
    if (request.isNavigationRequest()) loads += 1;
  });
  return () => loads;
}
