import { test as base } from '@playwright/test';
import { hashAdminToken } from '../../lib/services/passwords/admin-token.js';
import { generateSecret } from '../../lib/services/secrets.js';
import { startServer } from '../support/server.js';
import { browserFixture } from './chromium.js';
import { startCookieBlocker, startOtherSite } from './neighbours.js';

/** The account that every server starts with. It is an admin, so that it has a form to post. */
export const ADA = { username: 'ada', email: 'ada@example.com', password: 'correct horse battery staple' };

interface WorkerFixtures {
  /** Seconds that a session cookie's token lives. */
  accessTtl: number;
  site: { url: string; adminToken: string };
}

interface TestFixtures {
  /** One foreign page under two names: the browser withholds Lax cookies from the first, but not from the second. */
  elsewhere: Record<'another site' | 'another origin of this site', string>;
  /** The site's address for a browser that stores no new cookies. */
  cookiesBlockedUrl: string;
}

async function createAda(url: string, adminToken: string): Promise<void> {
  const reply = await fetch(`${url}/api/admin/users`, {
    method: 'POST',
    headers: { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' },
    body: JSON.stringify({ ...ADA, role: 'admin' }),
  });
  if (reply.status !== 201) throw new Error(`Creating the test user gave ${reply.status}: ${await reply.text()}`);
}

/** Playwright's `test`, with a real server of its own behind `baseURL`. */
export const test = base.extend<TestFixtures, WorkerFixtures>({
  accessTtl: [900, { scope: 'worker', option: true }],

  browser: [browserFixture, { scope: 'worker', timeout: 120_000 }],

  site: [
    async ({ accessTtl }, use) => {
      const adminToken = generateSecret();
      const server = await startServer({
        ADMIN_TOKEN_HASH: await hashAdminToken(adminToken),
        AUTH_ACCESS_TTL: String(accessTtl),
      });
      try {
        await createAda(server.url, adminToken);
        await use({ url: server.url, adminToken });
      } finally {
        await server.stop();
      }
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  baseURL: ({ site }, use) => use(site.url),

  elsewhere: async ({ site }, use) => {
    const { port, close } = await startOtherSite(site.url, ADA);
    await use({
      'another site': `http://localhost:${port}/`,
      'another origin of this site': `http://127.0.0.1:${port}/`,
    });
    await close();
  },

  cookiesBlockedUrl: async ({ site }, use) => {
    const { port, close } = await startCookieBlocker(site.url);
    await use(`http://127.0.0.1:${port}`);
    await close();
  },
});
