import type { Config } from './config.js';
import { readSettings, type Settings } from './env/settings.js';
import { createPasswords, type Passwords } from './passwords/passwords.js';
import { createLoginLimits, type LoginLimits } from './rate-limits/login.js';
import { createRefreshLimit } from './rate-limits/refresh.js';
import type { Runtime } from './runtime.js';
import { createStore, type Store } from './store/store.js';
import { createTokens, type Tokens } from './tokens/tokens.js';

/** What one instance of a function works with. */
export interface Services extends Omit<Runtime, 'env'> {
  config: Config;
  settings: Settings;
  store: Store;
  tokens: Tokens;
  passwords: Passwords;
  loginLimits: LoginLimits;
  limitRefresh: ReturnType<typeof createRefreshLimit>;
  /** Sign-in attempts whose hash is running, by a digest of what was sent. */
  runningAttempts: Map<string, Promise<boolean>>;
}

/** Throws `misconfigured` when a variable is missing or bad. */
export function createServices(config: Config, { env, now, log }: Runtime): Services {
  const settings = readSettings(env);
  const store = createStore(settings);
  return {
    config,
    settings,
    store,
    now,
    log,
    tokens: createTokens(settings, now),
    passwords: createPasswords(config.argon2),
    loginLimits: createLoginLimits(store, config.rateLimits),
    limitRefresh: createRefreshLimit(store, config.rateLimits),
    runningAttempts: new Map(),
  };
}
