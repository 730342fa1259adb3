import { expect, test } from 'vitest';
import { answerWith, enrolApp, enrolPasskey } from '../../support/authenticators.js';
import { createProject, toEnvFile } from '../../support/project.js';
import { ADMIN_TOKEN, bearer, cookiesOf } from '../../support/site.js';
import { LEAD, person, startSsoSite } from '../../support/sso-site.js';
import { newVisitor, outcome, signedIn } from '../../support/visitor.js';

const NEW_PASSWORD = 'a quite different phrase';
const INTRUDER = person('intruder@example.net');
const tokenIn = (url) => [...new URL(url).searchParams.values()][0];
const json = async (sending) => (await sending).json();

function cliFor(site, config = {}) {
  const project = createProject({
    'auth.config.js': `export default ${JSON.stringify(config)};`,
    'prod.env': toEnvFile(site.variables),
  });
  return (line) => project.run([...line.split(' '), '--env-file', 'prod.env']);
}

test('securing an account ends all that an intruder added, and its owner gets back in', async () => {
  const { site, enter, link, mail } = await startSsoSite();
  const intruder = await signedIn(site);
  await link(intruder, INTRUDER);
  const key = bearer((await json(intruder.post('/api/account/keys', { name: 'mine' }))).key);
  const passkey = await enrolPasskey(site, intruder);
  await enrolApp(site, intruder);
  await mail();
  await intruder.post('/api/account/email', { email: INTRUDER.email });
  const [pending] = await mail();

  const secured = await json(site.admin('POST', `/users/${site.ada.id}/secure`, { keepEmail: true }));
  expect(secured.removedEmail).toBeNull();
  site.wait(5);
  const stranger = newVisitor(site);
  expect({
    session: [await intruder.status('/page'), await intruder.status('/api/me')],
    key: [await site.status('/page', key), await site.status('/api/me', key)],
    password: (await site.login()).status,
    passkey: (await stranger.post('/api/login/passkey', await answerWith(passkey, stranger))).status,
    provider: (await enter(INTRUDER)).status,
    pendingEmail: (await site.post('/api/login/verify', { token: tokenIn(pending.link) })).status,
  }).toEqual({ session: [401, 401], key: [401, 401], password: 401, passkey: 401, provider: 403, pendingEmail: 400 });
  await site.post('/api/login/forgot', { username: 'ada' });
  expect((await mail()).map(({ kind, to }) => [kind, to])).toEqual([['notice', 'ada@example.com']]);

  await site.post('/api/login/reset', { token: tokenIn(secured.url), password: NEW_PASSWORD });
  expect(await (await signedIn(site, { password: NEW_PASSWORD })).status('/page')).toBe(200);
  expect(await site.events('action=user_secured')).toHaveLength(1);
});

test('securing removes the e-mail unless told to keep it, from the command line too', async () => {
  const { site, mail } = await startSsoSite();
  await site.changeAda({ email: INTRUDER.email });
  const run = cliFor(site);
  expect(await run('users secure ada')).toMatchObject({ status: 1, stderr: expect.stringContaining('--yes') });
  const { url, removedEmail } = JSON.parse((await run('users secure ada --yes --json')).stdout);
  expect([
    removedEmail,
    await outcome(site.post('/api/login/reset', { token: tokenIn(url), password: NEW_PASSWORD })),
  ]).toEqual([INTRUDER.email, 200]);
  await mail();
  await site.post('/api/login/forgot', { username: 'ada' });
  expect(await mail()).toEqual([]);
});

test('a request that was admitted before securing adds no key after it', async () => {
  const { site } = await startSsoSite();
  const intruder = await signedIn(site);
  const secure = () => site.admin('POST', `/users/${site.ada.id}/secure`, {});
  site.faults.choose = (command) => {
    if (!command.includes('HGETALL')) return undefined;
    site.faults.choose = () => undefined;
    return async (res, deliver) => res.end((await secure().then(deliver)).text);
  };
  expect(await outcome(intruder.post('/api/account/keys', { name: 'late' }))).toBe('401 unauthenticated');
  expect((await json(site.admin('GET', '/keys'))).items).toEqual([]);
});

test("administrators see a user's identities and pending e-mail, and unlink one", async () => {
  const { site, enter, link, mail } = await startSsoSite();
  const ada = await signedIn(site);
  await link(ada, INTRUDER);
  await ada.post('/api/account/email', { email: 'next@example.net' });
  await mail();
  const { identities, pendingEmail } = await json(site.admin('GET', `/users/${site.ada.id}`));
  expect([identities, pendingEmail]).toMatchObject([[{ provider: 'acme', email: INTRUDER.email }], 'next@example.net']);
  const { visitor } = await enter(INTRUDER);
  const unlink = () => outcome(site.admin('DELETE', `/users/${site.ada.id}/identities/${identities[0].id}`));
  expect([await unlink(), await unlink()]).toEqual([200, '404 not_found']);
  expect([await visitor.status('/api/me'), (await enter(INTRUDER)).status, (await site.login()).status]).toEqual([
    401, 403, 200,
  ]);
});

test('someone who only ever signed in at a provider gets no reset mail', async () => {
  const { site, enter, admit, mail } = await startSsoSite();
  await enter(LEAD);
  admit([]);
  for (const username of [LEAD.email, 'ada'])
    expect(await outcome(site.post('/api/login/forgot', { username }))).toBe(202);
  expect((await mail()).map(({ to }) => to)).toEqual(['ada@example.com']);
});

test('deleting a listed user says that they would return, and offers disabling', async () => {
  const { site, enter } = await startSsoSite();
  const warning = /new account through acme as admin.*disable/;
  const idOfLead = async () => (await (await enter(LEAD)).visitor.json('/api/me')).id;
  await site.addUser({ username: 'root', role: 'admin' });
  const id = await idOfLead();
  await site.admin('PATCH', `/users/${id}`, { role: 'viewer' });

  const admin = cookiesOf(await site.post('/api/login', { token: ADMIN_TOKEN }));
  const question = async (user) =>
    (await site.submit(`/auth/admin/users/${user}?action=delete`, { id: user }, admin)).text();
  expect(await question(id)).toMatch(warning);
  expect([await question(id), await question(site.ada.id)].map((page) => page.includes('Disable instead'))).toEqual([
    true,
    false,
  ]);
  const run = cliFor(site, { sso: [{ id: 'acme', admit: [{ email: LEAD.email, role: 'admin' }] }] });
  expect(await run(`users delete ${id}`)).toMatchObject({ status: 1, stderr: expect.stringMatching(warning) });

  expect((await json(site.admin('DELETE', `/users/${id}`))).warning).toMatch(warning);
  expect(await json(site.admin('DELETE', `/users/${site.ada.id}`))).toEqual({ ok: true });
});

test.each([
  ['securing', 'POST', '/secure', {}],
  ['disabling', 'PATCH', '', { disabled: true }],
  ['deleting', 'DELETE', '', undefined],
])('an intruder who edits the account before each commit cannot hold off %s', async (_, method, path, body) => {
  const { site } = await startSsoSite();
  const intruder = await signedIn(site);
  const edits = [];
  let isIntruding = false;
  site.faults.choose = (command) => {
    if (isIntruding || !command.includes('"revision"')) return undefined;
    return async (res, deliver) => {
      isIntruding = true;
      edits.push(intruder.post('/api/account/keys', { name: 'more' }));
      await edits.at(-1);
      isIntruding = false;
      res.end((await deliver()).text);
    };
  };
  expect(await outcome(site.admin(method, `/users/${site.ada.id}${path}`, body))).toBe(200);
  await Promise.all(edits);
  expect(await intruder.status('/api/me')).toBe(401);
});

test('a secured account can keep the provider that admitted it, and then gets no password', async () => {
  const { site, enter, link } = await startSsoSite();
  const { visitor } = await enter(LEAD);
  await link(visitor, INTRUDER);
  const { id } = await visitor.json('/api/me');
  expect(await json(site.admin('POST', `/users/${id}/secure`, { keepProvider: true }))).toMatchObject({ url: null });
  expect([await visitor.status('/api/me'), (await enter(INTRUDER)).status, (await enter(LEAD)).status]).toEqual([
    401, 403, 303,
  ]);
  await site.admin('POST', `/users/${id}/secure`, {});
  expect((await enter(LEAD)).status).toBe(403);
});

test('securing an administrator stops the clients whose secret they saw, and their own reset link works', async () => {
  const { site } = await startSsoSite();
  await site.changeAda({ role: 'admin' });
  const ada = await signedIn(site);
  const settings = { name: 'Backdoor', type: 'confidential', grantTypes: ['client_credentials'], scopes: ['all'] };
  const { clientId: client_id, clientSecret } = await json(ada.post('/api/admin/clients', settings));
  const token = (client_secret) =>
    site.submit('/api/oauth/token', { grant_type: 'client_credentials', client_id, client_secret });
  const guard = site.auth().requireAccess({ scope: 'all' }, () => new Response());
  const reach = async ({ access_token }) =>
    (await guard(new Request(site.url, { headers: bearer(access_token) }))).status;
  const before = await json(token(clientSecret));
  expect(await reach(before)).toBe(200);

  const { url, lockedClients } = await json(ada.post(`/api/admin/users/${site.ada.id}/secure`));
  expect([lockedClients, await reach(before), (await token(clientSecret)).status, await site.status(url)]).toEqual([
    ['Backdoor'],
    401,
    401,
    200,
  ]);
  const needsNew = async () => (await json(site.admin('GET', '/clients'))).items[0].needsRotation;
  expect(await needsNew()).toBe(true);
  const renewed = await json(site.admin('POST', `/clients/${client_id}/secret`, {}));
  expect([await reach(await json(token(renewed.clientSecret))), await needsNew()]).toEqual([200, false]);
});
