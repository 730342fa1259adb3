// A user's program against the first release. It is compiled and never run. If it stops compiling, fix the package.
// Data is both built and read, so a new required field breaks it, and so does a new member of a union that it reads.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import {
  type Access,
  type AuthConfig,
  type Config,
  defineConfig,
  type Requirement,
  type Role,
  type Rule,
  type SsoProvider,
} from 'gatehouse';
import {
  AuthError,
  type Client,
  type AuthUser as ClientUser,
  createClient,
  createTokenClient,
  type TokenClient,
  type Tokens,
} from 'gatehouse/client';
import { createGate } from 'gatehouse/gate';
import { createHonoGuards, type HonoGuards } from 'gatehouse/hono';
import { createNextAuth, createNextGate, type NextAuth, type Refusal } from 'gatehouse/next';
import { useAuth } from 'gatehouse/react';
import {
  type AuthUser,
  createGatehouse,
  type Gatehouse,
  type Mail,
  type NodeGuards,
  type Options,
} from 'gatehouse/server';
import { Hono } from 'hono';

/** Reads a value as this type. `any`, which a broken import in a declaration file leaves behind, does not pass. */
declare function read<Type>(): <Given extends Type>(
  value: Given,
  ...notAny: 0 extends 1 & Given ? [never] : []
) => void;
/** A value of this type, as the user would build it. */
declare function build<Type>(): Type;
declare const request: Request;

// The released shapes, spelled out.
type Names = string | readonly string[];
type Needs = { role?: Names; scope?: Names; mfa?: boolean };
type Who = 'public' | 'signed-in' | Needs;
type PathRule = { path: string; access: Who; methods?: readonly string[] };
type Limit = { attempts: number; seconds: number };
type Provider = {
  id: string;
  clientId: string;
  name?: string;
  issuer?: string;
  tenant?: string;
  admit?: readonly ({ email: string; role: string } | { domain: string; role: string })[];
};
type Plain = {
  rules: readonly PathRule[];
  roles: readonly string[];
  requireMfa: Names;
  registration: 'open' | 'closed';
  minPasswordLength: number;
  corsOrigins: readonly string[];
  siteName: string;
  argon2: { memory: number; iterations: number; parallelism: number };
  sso: readonly Provider[];
};
type Groups = {
  rateLimits: { address: Limit & { blockSeconds: number }; account: Limit; refresh: Limit; signUp: Limit };
  audit: { days: number; events: number; failures: number };
  oauth: { scopes: Readonly<Record<string, string>>; resources: readonly string[]; dynamicRegistration: boolean };
};
type Settings = Partial<Plain> & { [Name in keyof Groups]?: Partial<Groups[Name]> };
type User = {
  id: string;
  username: string;
  email: string | null;
  role: string;
  mfa: boolean;
  via: 'session' | 'api-key' | 'app' | 'admin-token';
  sessionId: string;
  signedInAt: string | null;
  clientId: string | null;
  scopes: readonly string[] | null;
};
// A later version may send more kinds, each with a subject and a text that a hook can send as they are.
type Message = {
  kind: 'invitation' | 'reset' | 'verify' | Mail['kind'];
  to: string;
  subject: string;
  text: string;
  link: string;
};
type Pair = { refresh_token: string; access_token?: string };
type Refused = {
  error: string;
  message: string;
  fields: Record<string, string>;
  values: { username?: string; email?: string };
};
type World = {
  env?: Readonly<Record<string, string | undefined>>;
  now?: () => number;
  log?: (event: string, fields?: Record<string, unknown>) => void;
};
type Web = (request: Request) => Promise<Response>;

/** Compiles if each can stand in for the other, and `Ours` still names every field of `Theirs`, optional or not. */
type Same<Ours extends Theirs, Theirs extends Again, Again = Ours> = Exclude<keyof Theirs, keyof Ours>;
const same = <_Lost extends never>() => undefined;
same<Same<Role, Names, Role>>();
same<Same<Requirement, Needs, Requirement>>();
same<Same<Access, Who, Access>>();
same<Same<Rule, PathRule, Rule>>();
same<Same<SsoProvider, Provider, SsoProvider>>();
same<Same<Config, Plain & Groups, Config>>();
same<Same<AuthConfig, Settings, AuthConfig>>();
same<Same<AuthUser, User, AuthUser>>();
same<Same<ClientUser, User, ClientUser>>();
same<Same<Mail, Message, Mail>>();
same<Same<Tokens, Pair, Tokens>>();
same<Same<Refusal, Refused, Refusal>>();
same<Same<Refusal['values'], Refused['values'], Refusal['values']>>();
same<Same<Options, World & { sendMail?: (mail: Message) => unknown }, Options>>();

// gatehouse and gatehouse/gate
const config = defineConfig(build<Settings>());
const world = { env: process.env, now: Date.now, log: build<World['log']>() };
read<Plain & Groups>()(config);
read<Config>()(defineConfig());
for (const make of [createGate, createNextGate]) for (const gate of [make(), make(config)]) read<Web>()(gate);
read<Web>()(createGate(build<Settings>(), { env: world.env, now: world.now, log: world.log }));

// gatehouse/server
const [role, needs] = [build<Names>(), build<Needs>()];
const auth: Gatehouse = createGatehouse(config, { ...world, sendMail: (mail) => read<Message>()(mail) });
createGatehouse();
createGatehouse(build<Settings>(), { sendMail: async () => 'any result' });
read<Web>()(auth.fetch);
read<boolean>()(auth.hasRole(build<User | null>(), role));
read<string>()(auth.clientAddress(request));

const reply = build<Response | Promise<Response>>();
const forUser = (_request: Request, _user: User) => reply;
const forAnyone = (_request: Request, _user: User | null) => reply;
read<Web>()(auth.requireAuth(forUser));
read<Web>()(auth.requireRole(role, forUser));
read<Web>()(auth.requireAccess(needs, forUser));
read<Web>()(auth.optionalAuth(forAnyone));

type Req = IncomingMessage & { query: object };
type Res = ServerResponse & { json(body: unknown): void };
type NodeFunction = (req: Req, res: Res) => Promise<void>;
const node: NodeGuards = auth.node;
const forNode = (req: Req, res: Res, user: User) => res.json([req.query, user]);
read<NodeFunction>()(node.requireAuth<Req, Res>(forNode));
read<NodeFunction>()(node.requireRole(role, forNode));
read<NodeFunction>()(node.requireAccess(needs, forNode));
read<NodeFunction>()(node.optionalAuth((_req: Req, _res: Res, user) => read<User | null>()(user)));
createServer(node.requireAuth((req, res, user) => res.end(req.url + user.username)));

// gatehouse/hono
const guards: HonoGuards = createHonoGuards(auth);
new Hono()
  .get('/a', guards.requireAuth(), (c) => c.json([read<User>()(c.var.user)]))
  .get('/b', guards.requireRole(role), (c) => c.text(c.get('user').username))
  .get('/c', guards.requireAccess(needs), (c) => c.text(c.var.user.username))
  .get('/d', guards.optionalAuth(), (c) => c.text(c.var.user?.username ?? ''));

// gatehouse/next
type NextRequest = Request & { nextUrl: { pathname: string; basePath: string } };
type Context = { params: Promise<{ id: string }> };
type Route = (request: NextRequest, context: Context) => Promise<Response>;
const next: NextAuth = createNextAuth(config, { ...world, sendMail: (mail) => read<Message>()(mail) });
createNextAuth();
read<Promise<Response>>()(createNextGate(build<Settings>(), world)(build<NextRequest>()));
read<Record<'GET' | 'POST' | 'PATCH' | 'DELETE' | 'OPTIONS', Web>>()(next.handlers);
read<User | null>()(await next.currentUser());
read<boolean>()(next.hasRole(build<User | null>(), role));
const forRoute = (_request: NextRequest, _user: User, _context: Context) => reply;
read<Route>()(next.requireAuth<NextRequest, Context>(forRoute));
read<Route>()(next.requireRole(role, forRoute));
read<Route>()(next.requireAccess(needs, forRoute));
read<Route>()(next.optionalAuth((_request: NextRequest, _user: User | null, _context: Context) => reply));
for (const action of [next.actions.login, next.actions.register])
  read<Refused | null>()(await action(build<Refused | null>(), new FormData()));
read<Promise<void>>()(next.actions.logout());
await next.actions.logout(new FormData());

// gatehouse/client and gatehouse/react
const client: Client = createClient({ baseUrl: '' });
createClient();
createClient({});
const app: TokenClient = createTokenClient({
  baseUrl: '',
  tokens: build<Pair | null>(),
  onTokens: (tokens) => read<Pair | null>()(tokens),
});
createTokenClient({ baseUrl: '' });
const hook = useAuth({ client, serverUser: build<User | null>() });
useAuth();
useAuth({});

for (const each of [client, app, hook]) {
  read<Response>()(await each.fetch(build<string | URL | Request>()));
  await each.fetch('/', build<RequestInit>());
  await each.signIn({ username: '', password: '' });
  await each.signIn({ username: '', password: '', code: '' });
  await each.signIn({ token: '' });
  read<Promise<void>>()(each.signOut());
  await each.signOut({});
  await each.signOut({ everywhere: true });
}
for (const each of [client, app]) read<User | null>()(await each.getUser());
for (const each of [client, hook]) {
  read<User>()(await each.signIn({ token: '' }));
  read<User>()(await each.register({ username: '', password: '' }));
  await each.register({ username: '', password: '', email: '', invitation: '' });
}
read<() => void>()(client.subscribe((user) => read<User | null>()(user)));
read<{ user: User | null; loading: boolean; error: Error | null; reload(): Promise<void> }>()(hook);

const error = new AuthError(new Response(), { error: '', message: '', fields: { name: '' } });
new AuthError(new Response(), {});
read<Error & { name: 'AuthError'; code: string; status: number; fields: Record<string, string> }>()(error);
read<number | undefined>()(error.retryAfter);
