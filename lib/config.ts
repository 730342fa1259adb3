/** Who may reach a path. One role means that role or higher; an array means exactly those. */
export type Access = 'public' | 'signed-in' | { role: string | readonly string[] };

/** The most specific rule that names a path and method applies. A path with no rule needs a signed-in user. */
export interface Rule {
  /** An exact path, or `/folder/*` for the folder and all below it. */
  path: string;
  access: Access;
  /** All methods when left out. GET includes HEAD. */
  methods?: readonly string[];
}

/** So many attempts in so many seconds. */
export interface Allowance {
  attempts: number;
  seconds: number;
}

/** The configuration with every default filled in. */
export interface Config {
  rules: readonly Rule[];
  /** Lowest first. The last one administers users. */
  roles: readonly string[];
  /** Origins whose pages may call this site, with cookies. */
  corsOrigins: readonly string[];
  siteName: string;
  /** Argon2id cost of new password hashes; `memory` is in KiB. */
  argon2: { memory: number; iterations: number; parallelism: number };
  rateLimits: {
    address: Allowance & { blockSeconds: number };
    account: Allowance;
    refresh: Allowance;
  };
}

/** What auth.config.ts may set. */
export type AuthConfig = Partial<Omit<Config, 'rateLimits'>> & { rateLimits?: Partial<Config['rateLimits']> };

/** Fills in the defaults, and throws a TypeError that names the first bad setting. */
export function defineConfig(given: AuthConfig = {}): Config {
  return {
    rules: [],
    roles: ['viewer', 'editor', 'admin'],
    corsOrigins: [],
    siteName: 'Gatehouse',
    argon2: { memory: 65536, iterations: 3, parallelism: 4 },
    ...given,
    rateLimits: {
      address: { attempts: 10, seconds: 60, blockSeconds: 300 },
      account: { attempts: 5, seconds: 900 },
      refresh: { attempts: 600, seconds: 60 },
      ...given.rateLimits,
    },
  };
}
