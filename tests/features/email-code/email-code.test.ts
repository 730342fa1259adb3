import { expect, test } from 'vitest';
import { newAccount } from '../../../lib/accounts/users/account.js';
import { createAccount } from '../../../lib/accounts/users/changes.js';
import { createGatehouse } from '../../../lib/server/index.js';
import { generateSecret } from '../../../lib/services/secrets.js';
import { enrolPasskey } from '../../support/authenticators.js';
import { collectBackground } from '../../support/background.js';
import { askForCode } from '../../support/mail.js';
import { createSeeder } from '../../support/seed.js';
import { PASSWORD, SECRETS, seconds, startSite } from '../../support/site.js';
import { newVisitor, outcome, ROOMY, signedIn } from '../../support/visitor.js';

const WRONG = '401 invalid_credentials';
const admit = [
  { domain: 'example.org', role: 'viewer', groups: ['staff'] },
  { email: 'lead@example.org', role: 'editor', groups: ['leads'] },
];

async function codeSite(rateLimits = ROOMY, emailCode = { admit }) {
  const settle = collectBackground();
  const site = await startSite({ mail: true, config: { emailCode, rateLimits } });
  async function ask(email, visitor = newVisitor(site)) {
    const mail = await askForCode(site, settle, visitor, email);
    const confirm = (code = mail.code) => outcome(visitor.post('/api/login/email/confirm', { code }));
    return { visitor, mail, confirm };
  }
  async function enter(email) {
    const { visitor, confirm } = await ask(email);
    expect(await confirm()).toBe(200);
    return { visitor, user: await visitor.json('/api/me') };
  }
  return { site, settle, ask, enter };
}

test('a code makes the account that admit describes, as one factor, and later finds it again', async () => {
  const { site, ask, enter } = await codeSite();
  const { visitor, mail, confirm } = await ask(' Lead@Example.org ');
  expect(mail).toMatchObject({ to: 'Lead@Example.org', code: expect.stringMatching(/^\d{8}$/) });
  expect([mail.text.includes(mail.code), mail.subject.includes(mail.code)]).toEqual([true, false]);
  const [key] = await site.store.command('KEYS', `${site.prefix}:email-code:*`);
  expect(key + (await site.store.command('GET', key))).not.toMatch(new RegExp(`${mail.code}|example`, 'i'));
  expect(await site.store.command('TTL', key)).toBeGreaterThan(0);

  expect(await confirm(` ${mail.code.slice(0, 4)} ${mail.code.slice(4)}\n`)).toBe(200);
  const user = await visitor.json('/api/me');
  expect([user.role, user.mfa, user.groups.toSorted()]).toEqual(['editor', false, ['leads', 'staff']]);
  expect((await site.events('action=login'))[0].detail).toBe('e-mail code');

  await site.admin('PATCH', `/users/${user.id}`, { groups: [] });
  const again = await enter('lead@example.org');
  expect(again.user).toMatchObject({ id: user.id, groups: [] });

  await enrolPasskey(site, again.visitor);
  await again.visitor.post('/api/refresh');
  const [passkey] = (await (await site.admin('GET', `/users/${user.id}`)).json()).factors.passkeys;
  expect(await outcome(again.visitor.send('DELETE', `/api/account/passkeys/${passkey.id}`))).toBe(200);
});

test('a user whom the list no longer admits keeps their last passkey', async () => {
  const emailCode = { admit };
  const { site, enter } = await codeSite(ROOMY, emailCode);
  const { visitor, user } = await enter('lead@example.org');
  await enrolPasskey(site, visitor);
  await visitor.post('/api/refresh');
  const [passkey] = (await (await site.admin('GET', `/users/${user.id}`)).json()).factors.passkeys;
  emailCode.admit = [];
  expect(await outcome(visitor.send('DELETE', `/api/account/passkeys/${passkey.id}`))).toBe('403 forbidden');
});

test('a code works once, for ten minutes, in the browser that asked, and only the newest does', async () => {
  const { site, ask } = await codeSite();
  const first = await ask('kim@example.org');
  const other = await ask('kim@example.org');
  expect(await other.confirm(first.mail.code)).toBe(WRONG);
  expect(await outcome(site.post('/api/login/email/confirm', { code: first.mail.code }))).toBe(WRONG);
  const second = await ask('kim@example.org', first.visitor);
  expect(await first.confirm()).toBe(WRONG);

  site.wait(599);
  const use = ({ mail, visitor }) =>
    outcome(site.post('/api/login/email/confirm', { code: Number(mail.code) }, visitor.headers()));
  const atOnce = await Promise.all([other, second, second, second].map(use));
  expect([atOnce[0], ...atOnce.slice(1).sort()]).toEqual([200, 200, WRONG, WRONG]);

  const known = await ask('kim@example.org');
  expect((await Promise.all([known, known, known].map(use))).sort()).toEqual([200, WRONG, WRONG]);
  const late = await ask('kim@example.org');
  site.wait(600);
  expect(await late.confirm()).toBe(WRONG);
});

test('no reply tells who gets mail, and none waits for it', async () => {
  const { site, settle, ask } = await codeSite();
  await site.addUser({ username: 'named@example.org', email: 'elsewhere@example.net' });
  const replies = new Set();
  const mailed = { 'ada@example.com': true, 'new@example.org': true };
  for (const email of [...Object.keys(mailed), 'x@example.com', 'x@sub.example.org', 'named@example.org']) {
    const { visitor, mail } = await ask(email);
    expect(mail?.to).toBe(mailed[email] && email);
    const wrong = await visitor.post('/api/login/email/confirm', { code: '1' });
    const page = await (await visitor.open('/auth/email')).text();
    replies.add(JSON.stringify([wrong.status, await wrong.text(), page.replaceAll(email, '')]));
  }
  expect(replies.size).toBe(1);

  let release = null;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const auth = createGatehouse({ emailCode: { admit } }, { env: site.variables, sendMail: () => held });
  const body = JSON.stringify({ email: 'slow@example.org' });
  expect((await auth.fetch(new Request(`${site.url}/api/login/email`, { method: 'POST', body }))).status).toBe(202);
  release();
  await settle();
});

test('an address that a mail server might pass on to another domain gets no code', async () => {
  const { ask } = await codeSite();
  for (const name of ['kim%example.net', 'example.net!kim', '=?utf-8?q?kim=40example.net=3e?='])
    expect((await ask(`${name}@example.org`)).mail).toBeUndefined();
  expect((await ask("kim.o'neil+a=b@example.org")).mail).toBeDefined();
});

test('a code whose mail was not taken cannot be guessed at', async () => {
  const { site, settle } = await codeSite();
  const sendMail = () => Promise.reject(new Error('Over the quota'));
  const auth = createGatehouse({ emailCode: { admit } }, { env: site.variables, sendMail, log: () => undefined });
  const body = JSON.stringify({ email: 'made-up@example.org' });
  expect((await auth.fetch(new Request(`${site.url}/api/login/email`, { method: 'POST', body }))).status).toBe(202);
  await settle();
  expect(await site.store.command('KEYS', `${site.prefix}:email-code:*`)).toEqual([]);
});

test('a code belongs to one mailbox, though ß and ss find the same account', async () => {
  const { ask, enter } = await codeSite({ ...ROOMY, account: { attempts: 2, seconds } });
  await ask('maße@example.org');
  const own = await ask('maße@example.org');
  // The allowance is used up, so the stored code stays while the cookie names the other mailbox.
  expect((await ask('masse@example.org', own.visitor)).mail).toBeUndefined();
  expect(await own.confirm()).toBe(WRONG);

  await enter('strasse@example.org');
  expect((await ask('straße@example.org')).mail.to).toBe('strasse@example.org');
});

test('guesses are counted across resends and browsers, and a stranger cannot shut a known browser out', async () => {
  const { site, ask, enter } = await codeSite({ ...ROOMY, account: { attempts: 3, seconds } });
  const { visitor, user } = await enter('kim@example.org');
  for (const email of ['kim@example.org', 'nobody@example.net']) {
    const [one, two] = [await ask(email), await ask(email.toUpperCase())];
    const guesses = await Promise.all([one, two, one, two, one].map(({ confirm }) => confirm('11111111')));
    expect(guesses.sort()).toEqual([WRONG, WRONG, WRONG, '429 rate_limited', '429 rate_limited']);
    if (!one.mail) continue;
    expect((await ask(email, one.visitor)).mail).toBeUndefined();
    expect(await one.confirm()).toBe('429 rate_limited');
    expect(await (await ask(email, visitor)).confirm()).toBe(200);
    await site.admin('POST', `/users/${user.id}/unlock`, {});
    expect(await one.confirm()).toBe(200);
  }
});

test('an account that has not confirmed its e-mail is refused and left as it is, until it has', async () => {
  const { site, settle, ask, enter } = await codeSite();
  const ada = await signedIn(site);
  const { visitor, confirm } = await ask('ada@example.com');
  expect(await confirm()).toBe('403 forbidden');
  expect([await visitor.status('/api/me'), await ada.status('/api/me')]).toEqual([401, 200]);

  await ada.post('/api/account/email', { email: 'ada@example.com' });
  await settle();
  await ada.post('/api/login/verify', { token: new URL(site.outbox.pop().link).searchParams.get('token') });
  expect((await enter('ada@example.com')).user.id).toBe(site.ada.id);
});

test('an account with no credential is claimed by a code, which ends what others held, and needs no admit', async () => {
  const { site, enter } = await codeSite();
  const { services, signIn } = await createSeeder(site);
  const made = newAccount(services, { username: 'guest', email: 'guest@example.net', role: 'viewer' }, {});
  const earlier = await signIn(await createAccount(services, made), 'cookie');
  const { url } = await (await site.admin('POST', `/users/${made.id}/reset-link`, {})).json();

  const { visitor } = await enter(made.email);
  const reset = site.post('/api/login/reset', { token: new URL(url).searchParams.get('token'), password: PASSWORD });
  expect([await outcome(reset), await earlier.isAlive()]).toEqual(['400 invalid_link', false]);
  expect((await enter(made.email)).user.id).toBe(made.id);
  expect(await visitor.status('/page')).toBe(200);
});

test('a code ends with its account, its e-mail, its place in admit and its secret', async () => {
  const { site, ask, enter } = await codeSite();
  const changes = {
    disabled: (id) => site.admin('PATCH', `/users/${id}`, { disabled: true }),
    moved: (id) => site.admin('PATCH', `/users/${id}`, { email: 'other@example.org' }),
    deleted: async (id) =>
      expect(await (await site.admin('DELETE', `/users/${id}`)).text()).toContain('by an e-mail code'),
    'signed-out': (id) => site.admin('DELETE', `/users/${id}/sessions`),
    unlisted: () => site.deploy({}, { emailCode: { admit: [] } }),
  };
  for (const [name, change] of Object.entries(changes)) {
    const email = `${name}@example.org`;
    const { user } = await enter(email);
    const { confirm } = await ask(email);
    await change(user.id);
    expect([name, await confirm()]).toEqual([name, WRONG]);
    expect([name, Boolean((await ask(email)).mail)]).toEqual([name, ['deleted', 'signed-out'].includes(name)]);
  }

  site.deploy();
  const [kept, lost] = [await ask('kept@example.org'), await ask('lost@example.org')];
  const AUTH_SECRET = generateSecret();
  site.deploy({ AUTH_SECRET: `${AUTH_SECRET},${SECRETS.AUTH_SECRET}` });
  expect(await kept.confirm()).toBe(200);
  site.deploy({ AUTH_SECRET });
  expect(await lost.confirm()).toBe(WRONG);
});

test('bad input, too many requests, no mail and no emailCode each get their own error', async () => {
  const site = await startSite({ config: { emailCode: { admit }, rateLimits: { signUp: { attempts: 1, seconds } } } });
  const ask = (email = 'x@example.net') => outcome(site.post('/api/login/email', { email }));
  for (const email of [
    'kim',
    'a@example.org,b@example.net',
    'a@example.org\r\nBcc: b',
    `${'a'.repeat(250)}@example.org`,
  ])
    expect(await ask(email)).toBe('400 invalid_request');
  expect(await ask()).toBe('503 misconfigured');
  expect(JSON.stringify(site.logs)).toMatch(/AUTH_MAIL_FROM.*emailCode/);
  site.deploy({ AUTH_PRINT_MAIL: '1' });
  expect([await ask(), await ask()]).toEqual([202, '429 rate_limited']);
  site.deploy({}, { emailCode: undefined });
  expect(await ask()).toBe('404 not_found');
  expect(await (await site.get('/auth/login')).text()).not.toContain('name="email"');
});

test.each([
  [true, 'emailCode must look like'],
  [{ allow: [] }, 'emailCode must look like'],
  [{ admit: [{ domain: '*.example.org', role: 'viewer' }] }, 'with no *'],
  [{ admit: [{ domain: 'example.org', role: 'boss' }] }, '"boss" is not one of the roles'],
  [{ admit: [{ domain: 'example.org', role: 'viewer', groups: ['Big Staff'] }] }, 'groups in'],
])('the config %j is refused', (emailCode, words) => {
  expect(() => createGatehouse({ emailCode })).toThrow(words);
});
