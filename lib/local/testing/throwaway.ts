import { hashAdminToken } from '../../services/passwords/admin-token.js';
import { generateSecret, generateSigningKey } from '../../services/secrets.js';
import { refuseVercel } from './attach.js';
import { parseSiteUrl } from './site-url.js';

/** Nobody is told the admin token, so its hash need not be slow. */
const LEAST_COST = { memory: 19456, iterations: 2, parallelism: 1 };
/** A blank variable outranks a .env file and counts as unset, so the server reaches no real store and sends no mail. */
const BLANKED = ['KV_REST_API_URL', 'KV_REST_API_TOKEN', 'AUTH_MAIL_FROM', 'AUTH_SMTP_URL', 'RESEND_API_KEY'];

/** An empty store in this process's memory. */
export interface TestStore {
  /** For the site's server, or for the `env` option of `createGatehouse`, `createGate` and `createTestUsers`. */
  env: Record<string, string>;
  /** Stops the store. Its data is gone. */
  close(): void;
}

/**
 * Starts a store on loopback, with secrets of its own. `url` is where the site under test will be.
 *
 * @example
 * const store = await startTestStore({ url: 'http://localhost:3000' });
 * const gate = createGate(config, { env: store.env });
 */
export async function startTestStore({ url = 'http://localhost:3000' }: { url?: string } = {}): Promise<TestStore> {
  refuseVercel(process.env);
  const secrets = {
    AUTH_URL: parseSiteUrl(url),
    AUTH_SECRET: generateSecret(),
    AUTH_SIGNING_KEY: generateSigningKey(),
    // Without one, `gatehouse dev` would make the project's own, and show it once in output that nobody reads.
    ADMIN_TOKEN_HASH: await hashAdminToken(generateSecret(), LEAST_COST),
  };
  // Loaded here, because a test worker that only attaches has no use for the Redis packages.
  const store = await (await import('../store.js')).startStore({});
  const env = {
    ...Object.fromEntries(BLANKED.map((name) => [name, ''])),
    ...secrets,
    AUTH_PREFIX: 'gatehouse',
    UPSTASH_REDIS_REST_URL: store.url,
    UPSTASH_REDIS_REST_TOKEN: store.token,
  };
  let isOpen = true;
  return {
    env,
    close() {
      if (isOpen) store.close();
      isOpen = false;
    },
  };
}
