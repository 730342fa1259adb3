// Prints, as JSON, what the built checkout in the current folder offers. It has a process to itself because it
// replaces a method of Commander, and it imports nothing of this checkout, so that it can describe a released one.
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const read = (path) => readFileSync(path, 'utf8');
const load = (path) => import(pathToFileURL(resolve(path)));
const found = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));

const require = createRequire(resolve('package.json'));
const manifest = JSON.parse(read('package.json'));
const entry = (name) => load(manifest.exports[name].default);
const ORIGIN = 'https://localhost';

/** By section and subject, what may grow and never shrink. */
const offers = { package: {}, members: {}, routes: {}, wire: {}, cli: {}, settings: {} };
/** By subject, what a caller must give. That may shrink and never grow. */
const demands = {};

/** For the little that no public surface lists: the module that exports this name, wherever it lives. */
function moduleWith(name) {
  const declares = new RegExp(`^export (const|class|(async )?function) ${name}\\b`, 'm');
  const files = readdirSync('dist', { recursive: true }).map((file) => join('dist', file));
  const file = files.find((each) => each.endsWith('.js') && declares.test(read(each)));
  if (!file) throw new Error(`Nothing in dist/ exports ${name}. Tell tests/release/describe.js its new name.`);
  return file;
}

/** The ends of a nested object, as `[dotted name, value]`. */
function leavesOf(object, prefix = '') {
  return Object.entries(object).flatMap(([name, value]) =>
    value?.constructor === Object && Object.keys(value).length > 0
      ? leavesOf(value, `${prefix}${name}.`)
      : [[prefix + name, value]],
  );
}
const membersOf = (object) => leavesOf({ ...object }).map(([name, value]) => `${name}:${typeof value}`);

async function describePackage() {
  offers.package.bin = Object.keys(manifest.bin);
  offers.package.scripts = Object.keys(manifest.scripts);
  for (const [name, conditions] of Object.entries(manifest.exports))
    for (const [condition, file] of Object.entries(conditions))
      offers.package[`${name} ${condition}`] = condition === 'types' ? [] : membersOf(await load(file));

  const gatehouse = (await entry('./server')).createGatehouse();
  const { createClient, createTokenClient } = await entry('./client');
  const made = {
    createGatehouse: gatehouse,
    createNextAuth: (await entry('./next')).createNextAuth(),
    createHonoGuards: (await entry('./hono')).createHonoGuards(gatehouse),
    createClient: createClient({ baseUrl: ORIGIN }),
    createTokenClient: createTokenClient({ baseUrl: ORIGIN }),
  };
  offers.members = mapValues(made, membersOf);

  const defaults = leavesOf((await entry('.')).defineConfig());
  offers.settings.defaults = defaults.map(([name, value]) => `${name}=${JSON.stringify(value)}`);
}

/** A schema's fields as dotted names, each with the values that it lists. */
function fieldsOf(schema = {}, path = '') {
  const values = schema.enum ?? (schema.const ? [schema.const] : []);
  const variants = [schema.anyOf, schema.oneOf, schema.allOf, schema.items].flat().filter(Boolean);
  return [
    ...values.map((value) => `${path}=${value}`),
    ...variants.flatMap((variant) => fieldsOf(variant, path)),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
      const dotted = path ? `${path}.${name}` : name;
      return [dotted, ...fieldsOf(field, dotted)];
    }),
  ];
}

async function describeRoutes({ paths, components }) {
  // What a path calls its parameters is not seen by callers.
  const nameOf = (method, path) => `${method.toUpperCase()} ${path.replace(/:\w+(\{.*\})?|\{\w+\}/g, '*')}`;
  for (const [path, methods] of Object.entries(paths))
    for (const [method, { parameters = [], requestBody, responses }] of Object.entries(methods)) {
      const name = nameOf(method, path);
      const query = parameters.filter((parameter) => parameter.in === 'query');
      const inQuery = { properties: Object.fromEntries(query.map((each) => [each.name, each.schema])) };
      const body = requestBody?.content['application/json']?.schema;
      const [status, { content }] = Object.entries(responses)[0];
      offers.routes[name] = [status];
      offers.routes[`${name} input`] = [...fieldsOf(inQuery), ...fieldsOf(body)];
      offers.routes[`${name} reply`] = fieldsOf(content?.['application/json'].schema);
      for (const part of [`${name} input`, `${name} reply`])
        if (!offers.routes[part].length) delete offers.routes[part];
      demands[name] = [...query.filter((each) => each.required).map((each) => each.name), ...(body?.required ?? [])];
    }
  for (const [name, schema] of Object.entries(components.schemas)) offers.wire[name] = fieldsOf(schema);
  // The document leaves pages out.
  const { ROUTES } = await load(moduleWith('ROUTES'));
  for (const { method, path } of ROUTES) offers.routes[nameOf(method, path)] ??= [];
}

/** Visits a site in this process, doing once each thing that sets a cookie. Gives its OpenAPI document. */
async function describeSite() {
  const store = await (await load(moduleWith('startStore'))).startStore({});
  const token = randomBytes(32).toString('hex');
  const cost = { memorySize: 8, iterations: 1, parallelism: 1, hashLength: 32, outputType: 'encoded' };
  const env = {
    AUTH_URL: ORIGIN,
    AUTH_SECRET: randomBytes(32).toString('hex'),
    AUTH_SIGNING_KEY: generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
    ADMIN_TOKEN_HASH: await require('hash-wasm').argon2id({ password: token, salt: randomBytes(16), ...cost }),
    AUTH_SSO_GITHUB_SECRET: 'unused',
    UPSTASH_REDIS_REST_URL: store.url,
    UPSTASH_REDIS_REST_TOKEN: store.token,
  };
  const config = {
    argon2: { memory: 19456, iterations: 2, parallelism: 1 },
    sso: [{ id: 'github', clientId: 'site', issuer: ORIGIN }],
  };
  const { fetch } = (await entry('./server')).createGatehouse(config, { env, log: () => undefined });
  offers.wire.cookies = [];
  async function call(path, body = undefined, headers = {}) {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    const reply = await fetch(
      new Request(ORIGIN + path, { ...init, headers: { 'content-type': 'application/json', ...headers } }),
    );
    for (const line of reply.headers.getSetCookie())
      offers.wire.cookies.push(`${line.split('=')[0]}@${found(line, /Path=([^;]*)/g)}`);
    return reply;
  }
  const { access_token } = await (await call('/api/login', { token, delivery: 'bearer' })).json();
  const admin = { authorization: `Bearer ${access_token}` };
  await call('/api/admin/users', { username: 'ada', password: token }, admin);
  const ada = { username: 'ada', password: token };
  const cookie = (await call('/api/login', ada)).headers.getSetCookie().map((line) => line.split(';')[0]);
  const owner = { cookie: cookie.join('; '), origin: ORIGIN };
  const { secret } = await (await call('/api/account/totp', {}, owner)).json();
  await call('/api/account/totp/confirm', { code: new (require('otpauth').TOTP)({ secret }).generate() }, owner);
  await call('/api/login', ada);
  await call('/auth/sso/github');
  const share = await (await call('/api/admin/shares', { path: '/shared/', expiresAt: '2099-01-01' }, admin)).json();
  await call('/api/login/share', { token: [...new URL(share.url).searchParams.values()][0] });
  store.close();

  offers.wire.audit = Object.values((await load(moduleWith('ACTIONS'))).ACTIONS).flat();
  const errors = moduleWith('GatehouseError');
  const { GatehouseError } = await load(errors);
  offers.wire.errors = found(read(errors), /(\w+): \[\s*\d{3},/g).map(
    (code) => `${code}=${new GatehouseError(code).status}`,
  );
  return (await call('/api/openapi.json')).json();
}

function describeCommand(command, name) {
  const choices = (label, { argChoices = [] }) => argChoices.map((choice) => `${label}=${choice}`);
  const { options, registeredArguments: given, commands } = command;
  offers.cli[name] = [
    ...given.flatMap((each, at) => [`$${at + 1}`, ...(each.variadic ? ['$...'] : []), ...choices(`$${at + 1}`, each)]),
    ...options.flatMap((option) => [
      ...[option.short, option.long].filter(Boolean).map((flag) => flag + (option.required ? '<>' : '')),
      ...(option.variadic ? [`${option.long}...`] : []),
      ...(option.defaultValue === undefined ? [] : [`${option.long}:${option.defaultValue}`]),
      ...choices(option.long, option),
    ]),
    ...(command._defaultCommandName ? [`default:${command._defaultCommandName}`] : []),
  ];
  demands[name] = [
    ...given.flatMap(({ required }, at) => (required ? [`$${at + 1}`] : [])),
    ...options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
  ];
  for (const each of commands)
    for (const word of [each.name(), ...each.aliases()]) describeCommand(each, `${name} ${word}`);
}

/** Lets the program declare its commands and stops it there. Reading each one's help would take half a minute. */
async function describeCli() {
  require('commander').Command.prototype.parseAsync = async function () {
    describeCommand(this, 'gatehouse');
  };
  await load(manifest.bin.gatehouse);
}

/** The files that `init` writes into an empty project, but for its secrets. */
function describeProject() {
  const cwd = mkdtempSync(join(tmpdir(), 'gatehouse-project-'));
  writeFileSync(join(cwd, 'package.json'), '{ "dependencies": { "gatehouse": "*" } }');
  execFileSync(process.execPath, [resolve(manifest.bin.gatehouse), 'init', '--yes'], { cwd, env: {} });
  const names = readdirSync(cwd, { recursive: true }).filter((name) => !['api', '.env.local'].includes(name));
  const files = Object.fromEntries(names.map((name) => [name.replaceAll('\\', '/'), read(join(cwd, name))]));
  rmSync(cwd, { recursive: true });
  return files;
}

await describePackage();
await describeRoutes(await describeSite());
await describeCli();
const lines = (subjects) => mapValues(subjects, (words) => [...new Set(words)].join(' '));
const description = { offers: mapValues(offers, lines), demands: lines(demands) };
// These are put to use by the tests and not compared, so only a record needs them.
if (process.argv.includes('--record')) {
  const documented = found(read('docs/configuration.md'), /`([A-Z][A-Z_<>]{3,})`/g);
  const inExample = found(read('.env.example'), /^(?:# )?([A-Z_]+)=/gm);
  const variables = [...new Set([...documented, ...inExample])].filter((name) => !name.includes('<')).join(' ');
  Object.assign(description, { variables, project: describeProject() });
}
process.stdout.write(`${JSON.stringify(description, null, 2)}\n`, () => process.exit());
