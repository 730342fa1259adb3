import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { signInReply } from '../../lib/accounts/sign-in/sign-in.js';
import { ROUTES } from '../../lib/server/features.js';
import { createGatehouse, isUserCreated } from '../../lib/server/index.js';
import { answerWith, enrolApp, enrolPasskey } from '../support/authenticators.js';
import { collectBackground } from '../support/background.js';
import { askForCode } from '../support/mail.js';
import { ADMIN_TOKEN, bearer, PASSWORD, seconds, startSite } from '../support/site.js';
import { startGitHub, throughProvider, withProviders } from '../support/sso-providers.js';
import { newVisitor, outcome, ROOMY, signedIn } from '../support/visitor.js';

const parameter = async (reply, name) => new URL((await reply.json()).url).searchParams.get(name);

async function withApp({ site, name }) {
  await site.addUser({ username: name });
  const visitor = await signedIn(site, { username: name });
  return { visitor, app: await enrolApp(site, visitor) };
}

async function withPasskey({ site, name }) {
  await site.addUser({ username: name });
  const visitor = await signedIn(site, { username: name });
  return { visitor, passkey: await enrolPasskey(site, visitor) };
}

const password =
  (fields) =>
  async ({ site, name }) => {
    await site.addUser({ username: name });
    return () => site.login({ username: name, ...fields });
  };

function viaGitHub({ site, gitHub, name, number }) {
  const person = { id: number, emails: [{ email: `${name}@example.org`, verified: true, primary: true }] };
  return async () => {
    const visitor = newVisitor(site);
    const start = (await visitor.open('/auth/sso/github')).headers.get('location');
    return visitor.open(await throughProvider(site, gitHub, person, start));
  };
}

async function byCode({ site, settle, name }) {
  const visitor = newVisitor(site);
  const { code } = await askForCode(site, settle, visitor, `${name}@example.org`);
  return () => visitor.post('/api/login/email/confirm', { code });
}

/** Each row gets ready, and gives the request that would start the session. It is sent again after each refusal. */
const METHODS = {
  password: { route: '/api/login', method: 'password', prepare: password({}) },
  'bearer delivery': { route: '/api/login', method: 'password', prepare: password({ delivery: 'bearer' }) },
  'password with a code': {
    route: '/api/login',
    method: 'password',
    async prepare(scene) {
      const { app } = await withApp(scene);
      return () => scene.site.login({ username: scene.name, code: app.next() });
    },
  },
  'second factor, later': {
    route: '/api/login/factor',
    method: 'password',
    async prepare(scene) {
      const { app } = await withApp(scene);
      const visitor = await signedIn(scene.site, { username: scene.name });
      return () => visitor.post('/api/login/factor', { code: app.next() });
    },
  },
  'second factor after a mailed code': {
    route: '/api/login/factor',
    method: 'email-code',
    async prepare({ site, settle, name }) {
      async function enter() {
        const visitor = newVisitor(site);
        const { code } = await askForCode(site, settle, visitor, `${name}@example.org`);
        await visitor.post('/api/login/email/confirm', { code });
        return visitor;
      }
      const app = await enrolApp(site, await enter());
      const visitor = await enter();
      return () => visitor.post('/api/login/factor', { code: app.next() });
    },
  },
  'step-up': {
    route: '/api/login/factor',
    method: 'step-up',
    async prepare(scene) {
      const { visitor, app } = await withApp(scene);
      return () => visitor.post('/api/login/factor', { code: app.next() });
    },
  },
  passkey: {
    route: '/api/login/passkey',
    method: 'passkey',
    async prepare(scene) {
      const [{ passkey }, visitor] = [await withPasskey(scene), newVisitor(scene.site)];
      return async () => visitor.post('/api/login/passkey', await answerWith(passkey, visitor));
    },
  },
  'provider, first time': { method: 'sso', isNew: true, prepare: viaGitHub },
  'provider, again': {
    method: 'sso',
    async prepare(scene) {
      await viaGitHub(scene)();
      return viaGitHub(scene);
    },
  },
  'mailed code, first time': { route: '/api/login/email/confirm', method: 'email-code', isNew: true, prepare: byCode },
  'mailed code, with an account': {
    route: '/api/login/email/confirm',
    method: 'email-code',
    async prepare(scene) {
      await (await byCode(scene))();
      return async () => (await byCode(scene))();
    },
  },
  registration: {
    route: '/api/register',
    method: 'registration',
    isNew: true,
    prepare:
      ({ site, name }) =>
      () =>
        site.post('/api/register', { username: name, password: PASSWORD }),
  },
  invitation: {
    route: '/api/register',
    method: 'invitation',
    isNew: true,
    async prepare({ site, name }) {
      const invitation = await parameter(await site.admin('POST', '/invitations', {}), 'invitation');
      return () => site.post('/api/register', { username: name, password: PASSWORD, invitation });
    },
  },
  // Last, since it turns passwords off.
  link: {
    route: '/api/login/link',
    method: 'link',
    async prepare({ site, name }) {
      const { id } = await (await site.addUser({ username: name })).json();
      site.deploy({}, { passwords: false });
      const token = await parameter(await site.admin('POST', `/users/${id}/reset-link`, {}), 'token');
      return () => site.post('/api/login/link', { token });
    },
  },
};

const hasSession = (reply, text) =>
  text.includes('access_token') || reply.headers.getSetCookie().some((line) => /^gh_(session|refresh)=[^;]/.test(line));

test('no sign-in method gets round beforeSignIn, and each new account gives one event', async () => {
  const settle = collectBackground();
  const [asked, events] = [[], []];
  let answer = () => undefined;
  const hooks = {
    beforeSignIn(attempt) {
      asked.push(attempt);
      return answer();
    },
    claims: ({ user }) => ({ for: user.id }),
    onEvent: (event) => events.push(event),
  };
  const admit = [{ domain: 'example.org', role: 'viewer' }];
  const config = { rateLimits: ROOMY, registration: 'open', emailCode: { admit } };
  const [site, gitHub] = await Promise.all([startSite({ mail: true, hooks, config }), startGitHub()]);
  onTestFinished(gitHub.close);
  site.deploy(...withProviders({ id: 'github', issuer: gitHub.url, admit }));
  const stored = async (kind) => (await site.store.command('KEYS', `${site.prefix}:${kind}:*`)).sort();
  const state = async () => ({ users: await stored('user'), sessions: await stored('session') });

  for (const [number, [row, { method, isNew = false, prepare }]] of Object.entries(METHODS).entries()) {
    const send = await prepare({ site, gitHub, settle, number: number + 1, name: `user${number}` });
    async function tryWith(given) {
      await settle();
      [answer, asked.length, events.length] = [given, 0, 0];
      const reply = await send();
      const text = await reply.text();
      await settle();
      expect(asked, row).toMatchObject([{ method, isNew }]);
      return { status: reply.status, text, hasSession: hasSession(reply, text) };
    }
    const before = await state();
    expect(before.users.length * before.sessions.length).toBeGreaterThan(0);
    const refused = await tryWith(() => ({ allow: false, message: 'Not today.' }));
    expect(refused, row).toEqual({ status: 403, text: expect.stringContaining('Not today.'), hasSession: false });
    expect(events, row).toMatchObject([{ action: 'login_failed', detail: `${method}, refused by beforeSignIn` }]);
    expect(await tryWith(() => Promise.reject(new Error('down'))), row).toMatchObject({
      status: 503,
      hasSession: false,
    });
    expect(await state(), row).toEqual(before);

    expect((await tryWith(() => undefined)).hasSession, row).toBe(true);
    const { id } = asked[0].user;
    expect(
      events.filter(isUserCreated).map(({ target }) => target),
      row,
    ).toEqual(isNew ? [id] : []);
    expect(
      events.filter((event) => !isUserCreated(event)),
      row,
    ).toMatchObject([{ action: 'login', actor: id }]);
  }
}, 60_000);

test('a new sign-in method fails here until it has a row above', () => {
  const rows = new Set(Object.values(METHODS).flatMap((row) => row.route ?? []));
  expect(new Set(ROUTES.filter(({ output }) => output === signInReply).map(({ path }) => path))).toEqual(rows);

  const sources = ['accounts', 'features'].flatMap((layer) =>
    readdirSync(`lib/${layer}`, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => `${layer}/${name.replaceAll('\\', '/')}`),
  );
  const callers = (name) =>
    sources
      .flatMap(
        (file) =>
          readFileSync(`lib/${file}`, 'utf8')
            .match(new RegExp(`(?<!function |\\w)${name}\\(`, 'g'))
            ?.map(() => file) ?? [],
      )
      .map((file) => file.split('/')[1])
      .sort();
  expect(callers('signIn')).toEqual([
    'email-code',
    'login',
    'passkeys',
    'recovery',
    'registration',
    'second-factor',
    'sso',
  ]);
  // The others are an OAuth client's sessions, and the users that administrators and the site's server make.
  expect(callers('startSession')).toEqual(['oauth', 'oauth', 'sign-in']);
  expect(new Set(callers('createAccount'))).toEqual(new Set(['sign-in', 'users']));
});

test('only a plain yes admits, and a message is short text', async () => {
  let answer: unknown;
  const site = await startSite({ hooks: { beforeSignIn: () => answer } });
  for (answer of [undefined, null, true, { allow: true }]) expect(await outcome(site.login())).toBe(200);
  const usual = 'You cannot sign in to this site.';
  const refusals = [
    ...[false, 0, 1, '', {}, [], { allow: 'yes' }, { allow: true, deny: true }].map((given) => [given, usual]),
    ...['No.', { deny: 'No.' }, { error: 'No.' }, { message: ' No.\n' }, new Error('No.')].map((given) => [
      given,
      'No.',
    ]),
    ['😀'.repeat(1000), '😀'.repeat(300)],
  ];
  for (const [given, message] of refusals) {
    answer = given;
    const reply = await site.login();
    expect([reply.status, await reply.json()]).toEqual([403, { error: 'forbidden', message }]);
  }
  answer = '<b>Unpaid</b>';
  const page = await (await site.submit('/api/login', { username: 'ada', password: PASSWORD })).text();
  expect(page).toContain('&lt;b&gt;Unpaid');
  expect(page).toContain('name="password"');
});

test('it is asked only after the proof, gets no credential, and changes nothing of ours', async () => {
  const beforeSignIn = vi.fn(({ user }) => {
    user.role = 'admin';
    user.groups.push('ops');
    user.metadata.plan = 'free';
  });
  const site = await startSite({ hooks: { beforeSignIn, claims: ({ user }) => user.metadata } });
  expect(await outcome(site.login({ password: 'not the password' }))).toBe('401 invalid_credentials');
  expect(beforeSignIn).not.toHaveBeenCalled();

  const secret = {
    cookie: 'a=secret',
    authorization: 'Bearer secret',
    'x-api-key': 'secret',
    referer: `${site.url}/?secret`,
  };
  const body = { username: 'ada', password: PASSWORD };
  const reply = await site.post('/api/login?secret', body, {
    ...secret,
    origin: site.url,
    'x-vercel-ip-country': 'DE',
  });
  const { role, groups, custom } = await reply.json();
  expect({ role, groups, custom }).toEqual({ role: 'editor', groups: [], custom: {} });
  const [{ request, user }] = beforeSignIn.mock.calls[0];
  expect([request.body, request.headers.get('x-vercel-ip-country')]).toEqual([null, 'DE']);
  expect(JSON.stringify([request.url, [...request.headers], user])).not.toMatch(/secret|argon2/);
});

test('a failure costs no attempt, logs no message, and does not stop the admin token', async () => {
  const settle = collectBackground();
  let isDown = true;
  function fail() {
    if (isDown) throw new Error('postgres://me:hunter2@db\n    at hunter2:1:1');
  }
  const rateLimits = { account: { attempts: 2, seconds } };
  const site = await startSite({ hooks: { beforeSignIn: fail, claims: fail, onEvent: fail }, config: { rateLimits } });
  for (let tries = 0; tries < 4; tries++) {
    expect(await outcome(site.login())).toBe('503 hook_failed');
    await settle();
  }
  expect(JSON.stringify(site.logs)).toContain('The beforeSignIn hook threw Error');
  expect(JSON.stringify(site.logs)).not.toContain('hunter2');
  const tokens = await (await site.post('/api/login', { token: ADMIN_TOKEN, delivery: 'bearer' })).json();
  const renewed = await (await site.refresh(tokens.refresh_token)).json();
  expect(await site.status('/api/admin/users', bearer(renewed.access_token))).toBe(200);
  isDown = false;
  expect(await outcome(site.login())).toBe(200);
});

test('a hook that hangs lets nobody in', async () => {
  const hang = () => new Promise(() => undefined);
  const sites = await Promise.all([
    startSite({ hooks: { beforeSignIn: hang } }),
    startSite({ hooks: { claims: hang } }),
  ]);
  expect(await Promise.all(sites.map((site) => outcome(site.login())))).toEqual(['503 hook_failed', '503 hook_failed']);
  for (const site of sites) expect(JSON.stringify(site.logs)).toContain('took over 3 s');
}, 20_000);

test.each([
  [{ hooks: { beforeSignin() {} } }, '"beforeSignin" is not one of the hooks'],
  [{ beforeSignIn() {} }, 'beforeSignIn belongs inside hooks'],
  [{ hooks: { claims: {} } }, 'hooks.claims must be a function'],
  [{ hooks: Promise.resolve({}) }, 'hooks must be an object'],
  [{ hook: {} }, 'hook must be spelt hooks'],
  [{ default: { hooks: {} } }, "pass the module's default export"],
  [Promise.resolve({ hooks: {} }), 'not a promise or a function'],
  [() => ({ hooks: {} }), 'not a promise or a function'],
])('a hook that would never run throws at the start: %j', (options, message) => {
  expect(() => createGatehouse({}, options)).toThrow(message);
});
