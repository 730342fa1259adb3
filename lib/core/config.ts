import type { Catalogue } from './catalogue/en.js';

/** One name means that role or higher; an array means exactly those. */
export type Role = string | readonly string[];

/** What a signed-in caller must have. */
export interface Requirement {
  role?: Role;
  /** The caller must be in one of these. In a rule, `:name` stands for that segment of the path. */
  group?: string | readonly string[];
  /** Opens the path to OAuth apps that hold one of these scopes. Without it, no app gets in. */
  scope?: string | readonly string[];
  /** The sign-in must have used a second factor. */
  mfa?: boolean;
}

/** Admits the bearer of `CRON_SECRET` alone. It is a `Requirement` too, for code that takes any third kind for one. */
type Cron = 'cron' & Requirement;

/** Who may reach a path. */
export type Access = 'public' | 'signed-in' | Cron | Requirement;

/** The ways in which a request says who is calling. */
export type CredentialKind = 'cookie' | 'bearer' | 'api-key';

/** Reply headers by name. `false` leaves one to the site. */
export type ReplyHeaders = Readonly<Record<string, string | false>>;

/** The most specific rule that names a path and method applies. A path with no rule needs a signed-in user. */
export interface Rule {
  /** An exact path, or `/folder/*` for the folder and all below it. A `:name` stands for any one segment. */
  path: string;
  access: Access;
  /** When left out, all methods, or GET for a `file`. GET includes HEAD. */
  methods?: readonly string[];
  /** For a public file: opens this one spelling, and not `/a.txt/` or `/a.txt.html`, where a catch-all would answer. */
  file?: boolean;
  /** The kinds that Gatehouse reads here; all when left out. The headers of the others are the site's own. */
  credentials?: readonly CredentialKind[];
  /** Laid over the top-level `headers`. */
  headers?: ReplyHeaders;
  /**
   * Whole seconds that the visitor's own browser may use a script, style, font or image without asking the gate. Left out,
   * it asks each time. With 0 it stores nothing. Only for files that are the same for every user.
   */
  cache?: number;
}

/** So many attempts in so many seconds. */
export interface RateLimit {
  attempts: number;
  seconds: number;
}

/** What an entry of `admit` gives. */
interface Grant {
  role: string;
  groups?: readonly string[];
}

/** Admits by a verified e-mail. */
export type Admission = ({ email: string } | { domain: string }) & Grant;

/** Admits by a provider's name or id for a group, or by a GitHub organisation or team (`org/slug`). */
export type MemberAdmission = ({ group: string } | { org: string } | { team: string }) & Grant;

/**
 * A "Sign in with" provider. Its client secret is the variable `AUTH_SSO_<ID>_SECRET`. `Entry` is a parameter so that
 * code which takes an entry without an `email` to have a `domain` still compiles. `defineConfig` takes every kind.
 */
export interface SsoProvider<Entry = Admission> {
  /** `google`, `microsoft` and `github` are presets. Any other id needs an `issuer`. */
  id: string;
  clientId: string;
  name?: string;
  /** An OpenID Connect issuer; for `github`, a GitHub Enterprise Server's URL. */
  issuer?: string;
  /** For `microsoft`: the directory's id. */
  tenant?: string;
  /** Who gets in. An `email` entry decides the role; otherwise the highest wins. Groups add up. */
  admit?: readonly Entry[];
  /** The claim that `group` entries are looked for in. Left out, `groups`. */
  groupsClaim?: string;
  /** The scope that releases that claim, or `false` for none. Left out, `groups` if the provider lists such a scope. */
  groupsScope?: string | false;
}

const FRAMEWORKS = ['astro', 'sveltekit', 'nuxt', 'react-router', 'hono'] as const;

/** The configuration with every default filled in. */
export interface Config {
  rules: readonly Rule[];
  /** Changes what protected replies carry, other than the headers that keep them out of shared caches. */
  headers?: ReplyHeaders;
  /** First segments that mark a translation. With `de` listed, `/de/x` has the rule of `/x`. */
  pathLocales?: readonly string[];
  /** The framework whose server Gatehouse's routes are mounted in. */
  framework?: (typeof FRAMEWORKS)[number] | undefined;
  /** Says that the site redirects `/a` to `/a/`. OAuth clients follow no redirect, so discovery then adds the slash. */
  trailingSlash?: boolean;
  /** Lowest first. The last one administers the site. */
  roles: readonly string[];
  /** Who must use a second factor. */
  requireMfa: Role;
  /** When closed, only an invitation registers. */
  registration: 'open' | 'closed';
  /** `false` turns accounts' passwords off. Site passwords are not affected. */
  passwords?: boolean | undefined;
  /** `false` turns passkeys off, as a second factor too. */
  passkeys?: boolean | undefined;
  minPasswordLength: number;
  /** Refuses new passwords that a breach holds. `true` asks Pwned Passwords; a URL names a mirror's `/range/`. */
  breachCheck?: boolean | string;
  /** Origins whose pages may call this site, with cookies. */
  corsOrigins: readonly string[];
  siteName: string;
  /** `logo` and `stylesheet` are paths of the site's own files, which anyone may then load. `accent` is a CSS colour. */
  theme?: { logo?: string; accent?: string; stylesheet?: string } | undefined;
  /** The languages offered, chosen by `Accept-Language`. The first is the default. Left out, English alone. */
  locales?: readonly string[] | undefined;
  /** The site's own wording, by language. */
  messages?: Readonly<Record<string, Partial<Catalogue>>> | undefined;
  /** `false` stops users from deleting their own accounts. */
  accountDeletion?: boolean | undefined;
  /** Argon2id cost of new password hashes; `memory` is in KiB. */
  argon2: { memory: number; iterations: number; parallelism: number };
  rateLimits: {
    address: RateLimit & { blockSeconds: number };
    account: RateLimit;
    refresh: RateLimit;
    /** What a stranger can make the site store or send: accounts, mail, OAuth clients, device codes. */
    signUp: RateLimit;
  };
  /** How much the audit log keeps: `failures` of refusals, and `events` of each other kind. */
  audit: { days: number; events: number; failures: number };
  oauth: {
    /** The site's own scopes, each with the words that the consent page shows. */
    scopes: Readonly<Record<string, string>>;
    /** Other servers that tokens may be issued for. */
    resources: readonly string[];
    dynamicRegistration: boolean;
    /** Takes clients whose id is the URL of their metadata: from any public host, or from these. `*.` stands for subdomains. */
    clientMetadataDocuments?: boolean | { hosts: readonly string[] } | undefined;
    /** Has the first key of this algorithm sign ID tokens, where that is not the first key of all. */
    idTokenAlgorithm?: 'RS256' | 'ES256' | 'EdDSA' | undefined;
  };
  sso: readonly SsoProvider[];
  /** Turns on sign-in by a mailed code. `admit` says who gets an account that way, and with which groups. */
  emailCode?: { admit?: readonly Admission[] } | undefined;
  /** For `gatehouse verify`: public paths that may show protected text. A `*` stands for any characters. */
  verify?: { accept?: readonly string[] };
}

type Group = 'rateLimits' | 'audit' | 'oauth';

/** What auth.config.ts may set. */
export type AuthConfig<Entry = Admission> = Partial<Omit<Config, Group | 'sso'>> & {
  [Name in Group]?: Partial<Config[Name]>;
} & { sso?: readonly SsoProvider<Entry>[] };

/** The characters of an OAuth scope. @see https://www.rfc-editor.org/rfc/rfc6749#section-3.3 */
export const SCOPE = /^[!#-[\]-~]{1,64}$/;

type FunctionSetting = 'registration' | 'minPasswordLength' | 'breachCheck' | 'argon2' | 'rateLimits' | 'oauth';

/** The gate reads none of these, so its bundle goes without them. */
const FUNCTION_DEFAULTS: Pick<Config, FunctionSetting> = {
  registration: 'closed',
  minPasswordLength: 15,
  breachCheck: false,
  argon2: { memory: 65536, iterations: 3, parallelism: 4 },
  rateLimits: {
    address: { attempts: 10, seconds: 60, blockSeconds: 300 },
    account: { attempts: 5, seconds: 900 },
    refresh: { attempts: 600, seconds: 60 },
    signUp: { attempts: 30, seconds: 3600 },
  },
  oauth: {
    scopes: {},
    resources: [],
    dynamicRegistration: false,
    clientMetadataDocuments: undefined,
    idTokenAlgorithm: undefined,
  },
};

/** Names every setting, so that the gate too refuses a misspelt one. */
const DEFAULTS: Omit<Config, FunctionSetting> & Record<FunctionSetting, undefined> = {
  rules: [],
  headers: {},
  pathLocales: [],
  trailingSlash: false,
  roles: ['viewer', 'editor', 'admin'],
  requireMfa: [],
  corsOrigins: [],
  siteName: 'Gatehouse',
  audit: { days: 365, events: 10_000, failures: 2000 },
  sso: [],
  verify: {},
  framework: undefined,
  passwords: undefined,
  passkeys: undefined,
  registration: undefined,
  minPasswordLength: undefined,
  breachCheck: undefined,
  theme: undefined,
  locales: undefined,
  messages: undefined,
  accountDeletion: undefined,
  argon2: undefined,
  rateLimits: undefined,
  oauth: undefined,
  emailCode: undefined,
};

/** Throws the TypeError for a bad setting. */
export function check(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new TypeError(`In the Gatehouse config, ${problem}.`);
}

/** Throws for a role that the config does not list, so that a misspelling shows at start-up. */
export function checkRole({ roles }: Config, role: Role): void {
  for (const name of [role].flat())
    check(roles.includes(name), `"${name}" is not one of the roles: ${roles.join(', ')}`);
}

function merge<Settings extends object>(defaults: Settings, given: object = {}): Settings {
  for (const name of Object.keys(given)) check(name in defaults, `"${name}" is not a setting`);
  return { ...defaults, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) };
}

/** As `defineConfig`, for the gate alone: a `FunctionSetting` stays as it was given, and may be missing. */
export function defineGateConfig(given: AuthConfig<Admission | MemberAdmission>): Config {
  const config = { ...merge(DEFAULTS, given), audit: merge(DEFAULTS.audit, given.audit) } as unknown as Config;
  const { roles, pathLocales, framework, corsOrigins } = config;
  check(roles.length > 0 && new Set(roles).size === roles.length, 'roles must list one or more different names');
  checkRole(config, config.requireMfa);
  check(
    !framework || FRAMEWORKS.includes(framework),
    `"${framework}" is not one of the frameworks: ${FRAMEWORKS.join(', ')}`,
  );
  check(
    Array.isArray(pathLocales) && pathLocales.every((locale) => /^[\w-]+$/.test(locale)),
    'pathLocales must list names',
  );
  for (const origin of corsOrigins) {
    check(/^https?:\/\/[^/*A-Z\s]+$/.test(origin), `"${origin}" in corsOrigins must look like https://app.example.com`);
  }
  return config;
}

/**
 * Fills in the defaults, and throws a TypeError that names the first unknown setting, or bad one of those that decide
 * access. The functions check the others as they start, which keeps that code out of the gate.
 */
export function defineConfig(given: AuthConfig<Admission | MemberAdmission> = {}): Config {
  return {
    ...merge({ ...DEFAULTS, ...FUNCTION_DEFAULTS }, defineGateConfig(given)),
    rateLimits: merge(FUNCTION_DEFAULTS.rateLimits, given.rateLimits),
    oauth: merge(FUNCTION_DEFAULTS.oauth, given.oauth),
  };
}
