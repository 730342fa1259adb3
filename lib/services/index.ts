import { createKeyLookup } from '../core/api-keys.js';
import type { Config } from '../core/config.js';
import { createMakerCheck } from '../core/makers.js';
import type { Runtime } from '../core/runtime.js';
import { readSettings, type Settings } from '../core/settings.js';
import { createEventWriters, type EventWriters } from './hooks/events.js';
import type { Hooks } from './hooks/hooks.js';
import { createKeyring, type Keyring } from './keyring.js';
import { printedMail, type SendMail } from './mail.js';
import { mailByVariables } from './mail-delivery/index.js';
import { legacySaltIn } from './passwords/formats.js';
import { createPasswords, type Passwords } from './passwords/passwords.js';
import { createLimiter, type Limiter } from './rate-limits/limiter.js';
import { createLoginLimits, type LoginLimits } from './rate-limits/login.js';
import { createPacing } from './rate-limits/pacing.js';
import { createStore, type Store } from './store/store.js';
import { createTokens, type Tokens } from './tokens/tokens.js';

/** What one instance of a function works with. */
export interface Services extends Runtime, EventWriters {
  config: Config;
  settings: Settings;
  store: Store;
  tokens: Tokens;
  passwords: Passwords;
  keyring: Keyring;
  loginLimits: LoginLimits;
  limiters: Record<'refresh' | 'signUp' | 'mail', Limiter>;
  findKey: ReturnType<typeof createKeyLookup>;
  isMakerGone: ReturnType<typeof createMakerCheck>;
  hooks: Hooks;
  sendMail: SendMail | undefined;
  awaitTurn(): Promise<void>;
  /** Attempts whose hash is running, by a digest of what was sent. */
  runningAttempts: Map<string, Promise<unknown>>;
  /** For each stored client-secret hash that has been matched, the digest of the secret that matched it. */
  knownClientSecrets: Map<string, string>;
}

/** Throws `misconfigured` when a variable is missing or bad. */
export function createServices(config: Config, runtime: Runtime, sendMail?: SendMail, hooks: Hooks = {}): Services {
  const settings = readSettings(runtime.env);
  const store = createStore(settings, runtime.now);
  const tokens = createTokens(settings, runtime.now, config.oauth.idTokenAlgorithm);
  const { rateLimits } = config;
  return {
    ...runtime,
    config,
    settings,
    store,
    tokens,
    passwords: createPasswords(config.argon2, legacySaltIn(runtime.env), runtime.log),
    keyring: createKeyring(settings, store),
    loginLimits: createLoginLimits(store, rateLimits),
    limiters: {
      refresh: createLimiter(store, 'refresh', rateLimits.refresh),
      signUp: createLimiter(store, 'sign-up', rateLimits.signUp),
      mail: createLimiter(store, 'mail', rateLimits.account),
    },
    findKey: createKeyLookup(config, store, runtime.now),
    isMakerGone: createMakerCheck(config, store, tokens.adminMark),
    ...createEventWriters(config, store, runtime, hooks),
    hooks,
    sendMail: sendMail ?? hooks.sendMail ?? mailByVariables(runtime.env) ?? printedMail(runtime.env, settings),
    awaitTurn: createPacing(),
    runningAttempts: new Map(),
    knownClientSecrets: new Map(),
  };
}
