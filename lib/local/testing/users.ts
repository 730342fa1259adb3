import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { customClaims } from '../../accounts/sessions/custom-claims.js';
import { cookiesFor, tokensFor } from '../../accounts/sessions/delivery.js';
import { type IssuedSession, startSession } from '../../accounts/sessions/sessions.js';
import { newAccount } from '../../accounts/users/account.js';
import { createAccount } from '../../accounts/users/changes.js';
import { readAccount } from '../../accounts/users/lookup.js';
import { metadataField } from '../../accounts/users/metadata.js';
import {
  displayName,
  groupList,
  newUsername,
  optionalEmail,
  roleOrLowest,
  typedPassword,
} from '../../accounts/users/schemas.js';
import type { AuthConfig, Config } from '../../core/config.js';
import { defineFunctionConfig } from '../../core/function-config.js';
import { resolveRuntime, type Variables } from '../../core/runtime.js';
import { createServices } from '../../services/index.js';
import type { Call } from '../../web/call.js';
import { parse } from '../../web/input.js';
import { explain } from '../explain.js';
import { findTestVariables } from './attach.js';
import { cookieOf, type TestCookie } from './cookies.js';
import { parseSiteUrl } from './site-url.js';

/** What a test says about a user. */
export interface NewTestUser {
  /** A unique one when left out. */
  username?: string;
  /** The lowest when left out. */
  role?: string;
  groups?: readonly string[];
  email?: string | null;
  /** True when left out, if there is an e-mail. */
  emailVerified?: boolean;
  /** For a test of the sign-in form. It need not meet the password policy. */
  password?: string;
  /** Whether the user's sessions count as having passed a second factor. */
  mfa?: boolean;
  name?: string | null;
  metadata?: Record<string, unknown>;
  /** Stands in for what the `claims` hook gives, until a refresh asks the hook. */
  custom?: Record<string, unknown>;
}

/** A user in the test store. */
export interface TestUser {
  id: string;
  username: string;
  email: string | null;
  role: string;
  groups: readonly string[];
  mfa: boolean;
  name: string | null;
  metadata: Record<string, unknown>;
  custom: Record<string, unknown> | undefined;
}

/** Each call of `cookies` or `headers` starts a session, for a user from `create` or else for a new one. */
export interface TestUsers {
  create(user?: NewTestUser): Promise<TestUser>;
  cookies(user?: NewTestUser | TestUser): Promise<TestCookie[]>;
  /** A `cookie` header, or an `authorization` header with a bearer token. */
  headers(user?: NewTestUser | TestUser, kind?: 'cookie' | 'bearer'): Promise<Record<string, string>>;
}

async function createUser({ config, services }: Call, given: NewTestUser): Promise<TestUser> {
  const schema = z.strictObject({
    username: newUsername.prefault(`test-${randomUUID()}`),
    role: roleOrLowest(config),
    groups: groupList.default([]),
    email: optionalEmail,
    emailVerified: z.boolean().default(true),
    password: typedPassword.optional(),
    mfa: z.boolean().default(false),
    name: displayName.default(null),
    metadata: metadataField.default({}),
    custom: metadataField.optional(),
  });
  const { password, groups, mfa, emailVerified, custom, ...user } = parse(schema, given);
  const account = newAccount(
    services,
    { ...user, givenGroups: groups, emailVerified: emailVerified && user.email !== null },
    { password: password === undefined ? null : await services.passwords.hash(password) },
  );
  // As a hook's answer, so that no test passes with claims that the site could not give.
  const claims = await customClaims({ ...services, hooks: { claims: () => custom } }, account);
  await createAccount(services, account);
  return { ...user, id: account.id, groups, mfa, custom: claims };
}

async function signIn(
  call: Call,
  given: NewTestUser | TestUser,
  delivery: 'cookie' | 'bearer',
): Promise<IssuedSession> {
  const { id, username, mfa, custom } = 'id' in given ? given : await createUser(call, given);
  // Read again, since the test may have changed the account through the site.
  const account = await readAccount(call.services, id);
  if (!account || account.disabled) throw new Error(`The user "${username}" is disabled, or not in this store.`);
  return startSession(call, account, { kind: 'user', delivery, mfa, custom });
}

async function cookiesOf(call: Call, given: NewTestUser | TestUser): Promise<TestCookie[]> {
  const { services, request } = call;
  const lines = await cookiesFor(services, request, await signIn(call, given, 'cookie'));
  return lines.map((line) => cookieOf(line, request.url, services.now()));
}

async function headersOf(call: Call, given: NewTestUser | TestUser, kind: string): Promise<Record<string, string>> {
  if (kind === 'cookie')
    return { cookie: (await cookiesOf(call, given)).map(({ name, value }) => `${name}=${value}`).join('; ') };
  if (kind !== 'bearer') throw new Error("The kind of headers must be 'cookie' or 'bearer'.");
  const { access_token } = await tokensFor(call.services, await signIn(call, given, kind));
  return { authorization: `Bearer ${access_token}` };
}

function attach(config: Config, given: Variables | undefined, url: string | undefined): Call {
  const services = createServices(config, resolveRuntime({ env: findTestVariables(given) }));
  const request = new Request(url ?? services.settings.origin, { headers: { 'user-agent': 'gatehouse/testing' } });
  return { config, services, request, user: null, isForm: false };
}

/**
 * Makes users and sessions straight in a local store, and refuses any other store. Without `env`, it takes this
 * process's variables, or those of the local server that runs in the current folder. Cookies are for `url`, which is
 * `AUTH_URL` when left out.
 *
 * @example
 * const users = createTestUsers(config);
 * await context.addCookies(await users.cookies({ role: 'editor' }));
 */
export function createTestUsers(given?: AuthConfig, options: { env?: Variables; url?: string } = {}): TestUsers {
  const config = defineFunctionConfig(given);
  const url = options.url === undefined ? undefined : parseSiteUrl(options.url);
  // Attached for each call, since a runner loads its test files before the server starts, and that may start again.
  async function attached<Result>(work: (call: Call) => Promise<Result>): Promise<Result> {
    try {
      return await work(attach(config, options.env, url));
    } catch (cause) {
      // Gatehouse's errors keep their detail from visitors. A test's author needs it.
      throw new Error(explain(cause), { cause });
    }
  }
  return {
    create: (user = {}) => attached((call) => createUser(call, user)),
    cookies: (user = {}) => attached((call) => cookiesOf(call, user)),
    headers: (user = {}, kind = 'cookie') => attached((call) => headersOf(call, user, kind)),
  };
}
