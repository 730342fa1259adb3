import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { collectBackground } from '../../support/background.js';
import { askForCode } from '../../support/mail.js';
import { bearer, cookiesOf, PASSWORD, seconds, startSite } from '../../support/site.js';
import { newVisitor, outcome, ROOMY, signedIn } from '../../support/visitor.js';

const ODD =
  '{"__proto__":{"a":1},"toString":"x","in":{"valueOf":[null,1.5,1e+21,-9007199254740991]},"é😀":"\\u0000\\ud800"}';
const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
const actionsOn = async (site) => (await site.events(`user=${site.ada.id}`)).map(({ action }) => action).reverse();

async function adminKey(site) {
  await site.addUser({ username: 'root', role: 'admin' });
  const root = await signedIn(site, { username: 'root' });
  return { root, key: bearer((await (await root.post('/api/account/keys', { name: 'k', role: 'admin' })).json()).key) };
}

test('metadata comes back exactly, is replaced whole, and reaches no token, event or log', async () => {
  const site = await startSite();
  const write = (json) => site.changeAda(`{"metadata":${json}}`);
  const read = async () => JSON.stringify((await (await site.admin('GET', `/users/${site.ada.id}`)).json()).metadata);
  expect([site.ada.name, site.ada.metadata]).toEqual([null, {}]);
  const full = `{"k":"${'é'.repeat(4092)}"}`;
  for (const json of [nested(16), '{}', full, ODD])
    expect([await outcome(write(json)), await read()]).toEqual([200, json]);
  const refused = [
    full.replace('k', 'kk'),
    nested(17),
    nested(9000),
    '[]',
    'null',
    '7',
    '"x"',
    '""',
    '{"a":1e999}',
    '{"a":12345678901234567890}',
  ];
  for (const json of refused) expect(await outcome(write(json))).toBe('400 invalid_request');
  expect(await read()).toBe(ODD);
  expect(await outcome(write(full.replaceAll('é', '\\u00e9')))).toBe(200);
  expect(await outcome(site.changeAda('{"name":{"toString":1}}'))).toBe('400 invalid_request');

  await write('{"plan":"platinum"}');
  const { access_token } = await site.tokens();
  const me = await (await site.get('/api/me', bearer(access_token))).json();
  expect(JSON.stringify([decodeJwt(access_token), me, await site.events(), site.logs])).not.toContain('platinum');
});

test('users cannot write metadata, and an API key cannot change what identifies a user', async () => {
  const site = await startSite({ config: { registration: 'open' } });
  const [ada, { key }] = [await signedIn(site), await adminKey(site)];
  const metadata = { plan: 'pro' };
  const patch = (body, headers) => outcome(site.patch(`/api/admin/users/${site.ada.id}`, body, headers));
  expect(await outcome(ada.send('PATCH', '/api/account/profile', { name: 'A', metadata }))).toBe('400 invalid_request');
  expect(await patch({ metadata }, ada.headers())).toBe('403 forbidden');
  await site.post('/api/register', { username: 'bo', password: PASSWORD, metadata });
  expect((await site.auth().users.find('bo')).metadata).toEqual({});
  for (const body of [{ username: 'x' }, { emailVerified: true }]) expect(await patch(body, key)).toBe('403 forbidden');
  expect(await patch({ metadata, name: 'Ada L' }, key)).toBe(200);
});

test('each thing that changes is one event, and a repeat is none', async () => {
  const site = await startSite();
  const change = { username: 'al', name: 'Ada L', email: 'al@example.com', emailVerified: true, metadata: { a: 1 } };
  for (const body of [change, change, { emailVerified: false }, { emailVerified: true }, { email: null }])
    expect(await outcome(site.changeAda(body))).toBe(200);
  expect(await outcome(site.changeAda({ emailVerified: true }))).toBe('400 invalid_request');
  expect(await actionsOn(site)).toEqual([
    ...['user_created', 'username_changed', 'name_changed', 'email_changed', 'email_verified', 'metadata_changed'],
    ...['email_unverified', 'email_verified', 'email_changed'],
  ]);
});

test('a rename keeps sessions and a lockout, frees the old name, renews cookies and tells the owner', async () => {
  const settle = collectBackground();
  const site = await startSite({ mail: true, config: { rateLimits: { ...ROOMY, account: { attempts: 2, seconds } } } });
  const ada = await signedIn(site);
  await site.addUser({ username: 'bo', email: 'bo@example.com' });
  const rename = (username) => outcome(site.changeAda({ username }));
  for (const taken of ['BO', 'bo@example.com']) expect(await rename(taken)).toBe('409 username_taken');
  for (const bad of ['Admin-Token', ' ', 'a\nb']) expect(await rename(bad)).toBe('400 invalid_request');
  for (const password of ['wrong', 'worse']) await site.login({ password });
  expect(await rename('Lovelace')).toBe(200);
  expect(await outcome(site.login({ username: 'lovelace' }))).toBe('429 rate_limited');
  site.wait(60);
  expect((await site.get('/edit/a', ada.headers())).headers.get('location')).toMatch(/^\/api\/refresh/);
  const renewed = cookiesOf(await site.post('/api/refresh', {}, ada.headers()));
  expect((await (await site.get('/api/me', renewed)).json()).username).toBe('Lovelace');
  expect(await outcome(site.addUser({ username: 'ada' }))).toBe(201);
  await settle();
  expect(site.outbox).toMatchObject([{ to: 'ada@example.com', text: expect.stringContaining('Lovelace') }]);
});

test('an e-mail that is marked verified signs in by code, also to an account with no credential', async () => {
  const settle = collectBackground();
  const site = await startSite({ mail: true, config: { emailCode: { admit: [] }, rateLimits: ROOMY } });
  async function enter(email) {
    const visitor = newVisitor(site);
    const { code } = await askForCode(site, settle, visitor, email);
    return outcome(visitor.post('/api/login/email/confirm', { code }));
  }
  expect(await enter('ada@example.com')).toBe('403 forbidden');
  const { users } = site.auth();
  await users.create({ username: 'bo', email: 'bo@example.com', emailVerified: true });
  const cy = await users.create({ username: 'cy', email: 'cy@example.com' });
  for (const { id } of [site.ada, cy]) await users.update(id, { emailVerified: true });
  for (const name of ['ada', 'bo', 'cy']) expect(await enter(`${name}@example.com`)).toBe(200);
});

test("the console's forms change them, and show them as text", async () => {
  const site = await startSite();
  const { root } = await adminKey(site);
  const { id } = site.ada;
  const markup = '</textarea><img src=x>';
  const forms = {
    name: { name: markup },
    username: { username: 'al', confirmed: 'true' },
    'verify-email': { emailVerified: 'true', confirmed: 'true' },
    metadata: { metadata: `\uFEFF{\r\n "a": "${markup}", "b": "${'é'.repeat(4000)}"}` },
  };
  for (const [action, fields] of Object.entries(forms))
    expect((await root.submit(`/auth/admin/users/${id}?action=${action}`, { id, ...fields })).status).toBe(303);
  expect(await site.auth().users.get(id)).toMatchObject({
    name: markup,
    username: 'al',
    emailVerified: true,
    metadata: { a: markup },
  });
  for (const path of [`/auth/admin/users/${id}`, '/auth/admin/users']) {
    const text = await (await root.open(path)).text();
    expect([text.includes('&lt;img src=x'), text.includes('<img src=x')]).toEqual([true, false]);
  }
  const failed = await root.submit(`/auth/admin/users/${id}?action=metadata`, { id, metadata: '{oops' });
  expect(await failed.text()).toMatch(/\{oops<\/textarea>.*must be a JSON object/s);
});
