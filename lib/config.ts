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

/** The highest Argon2id cost that is hashed or verified. */
export const MAX_ARGON2: Config['argon2'] = { memory: 1024 * 1024, iterations: 64, parallelism: 64 };

/** What auth.config.ts may set. */
export type AuthConfig = Partial<Omit<Config, 'rateLimits'>> & { rateLimits?: Partial<Config['rateLimits']> };

function withDefaults(given: AuthConfig): Config {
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

function check(holds: boolean, problem: string): void {
  if (!holds) throw new TypeError(`In the Gatehouse config, ${problem}.`);
}

/** Checks that a group of settings has each of the named ones, as a whole number no lower than given. */
function checkNumbers(group: string, values: object, least: Record<string, number>): void {
  for (const [name, floor] of Object.entries(least)) {
    const value = Reflect.get(values, name);
    check(Number.isInteger(value) && value >= floor, `${group}.${name} must be a whole number, ${floor} or more`);
  }
}

/** Fills in the defaults, and throws a TypeError that names the first bad setting. */
export function defineConfig(given: AuthConfig = {}): Config {
  const config = withDefaults(given);
  const { roles, corsOrigins, argon2, rateLimits } = config;
  for (const name of Object.keys(given)) check(name in withDefaults({}), `"${name}" is not a setting`);
  check(roles.length > 0 && new Set(roles).size === roles.length, 'roles must list one or more different names');
  for (const origin of corsOrigins) {
    check(/^https?:\/\/[^/*A-Z\s]+$/.test(origin), `"${origin}" in corsOrigins must look like https://app.example.com`);
  }
  checkNumbers('argon2', argon2, { memory: 19456, iterations: 2, parallelism: 1 });
  for (const [name, most] of Object.entries(MAX_ARGON2)) {
    check(Reflect.get(argon2, name) <= most, `argon2.${name} may be ${most} at most`);
  }
  checkNumbers('rateLimits.address', rateLimits.address, { blockSeconds: 1 });
  for (const [name, limit] of Object.entries(rateLimits))
    checkNumbers(`rateLimits.${name}`, limit, { attempts: 1, seconds: 1 });
  return config;
}
